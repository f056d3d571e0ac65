// The charts of the whole series, and what they say of the chosen window.

const isNoise = (entry) => entry.standing === "nothing" || entry.standing === "degrees";
const isChanged = (entry) => entry.score > 1;
const PARTIAL = [
  { name: "filling", label: "filling", holds: (entry) => entry.filling },
  { name: "filling", label: "short", holds: (entry) => entry.short },
];
const NOISE = { name: "noise", label: "noise", holds: (entry) => isNoise(entry) && !entry.filling };

class Trends {
  constructor(choose) {
    const chart = (id) => new Chart(byId(id), choose);
    this.charts = Object.fromEntries(["total", "normalized", "change", "largest"].map((id) => [id, chart(id)]));
  }

  paint(entries) {
    const { total, normalized, change, largest } = this.charts;
    const column = (read) => entries.map((entry) => read(entry) ?? null);
    const ranks = (read) => Array.from(
      { length: most(entries.map((entry) => read(entry).length), 0) },
      (_, rank) => column((entry) => read(entry)[rank]),
    );
    const side = (sign) => column((entry) => (entry.sd == null ? null : entry.total + sign * Z_95 * entry.sd));
    byId("change-card").hidden = byId("mark-note").hidden = !entries.some((entry) => entry.window);
    total.paint(entries, {
      lines: [{ values: column((entry) => entry.total), bold: true }],
      bands: [{ low: side(-1), high: side(1) }],
      shades: PARTIAL,
      marks: isChanged,
    });
    // The eigenvalues of noise would be read as communities, so they are left out.
    normalized.paint(entries, {
      lines: ranks((entry) => (isNoise(entry) ? [] : entry.normalized)).map((values) => ({ values })),
      shades: [...PARTIAL, NOISE],
      including: [0.5, 1],
    });
    change.paint(entries, {
      lines: [{ values: column((entry) => entry.score), bold: true }],
      shades: PARTIAL,
      marks: isChanged,
      level: 1,
      including: [0, 1.5],
    });
    // No true eigenvalue is negative, so the band stops at 0.
    const bounded = (sign) => column(({ largest: [top], bound }) => (top == null ? null : Math.max(0, top + sign * bound)));
    largest.paint(entries, {
      lines: ranks((entry) => entry.largest).map((values, rank) => ({ values, bold: rank === 0 })),
      bands: [{ low: bounded(-1), high: bounded(1) }],
      shades: PARTIAL,
    });
    const span = entries[0]?.run === entries.at(-1)?.run && entries.length > 1 && entries[0].window;
    say("axis", [
      span && `Across: each window's end, in ${span.unit === "events" ? "events" : zoneOf(span) ?? "UTC"}.`,
      span?.unit === "events" && "Full windows hold equally many events.",
      span && entries[0].size < entries.at(-1).size
        && `The vertices grow from ${whole(entries[0].size)} to ${whole(entries.at(-1).size)}. Only listed ones count, so a rise may be newcomers.`,
      span && !entries[0].studied && "Changes are sought only in the newest windows.",
      PARTIAL.some(({ holds }) => entries.some(holds)) && "Shaded windows are not full, so they weigh less.",
    ].filter(Boolean).join(" "));
    say("changes", Trends.describeChanges(entries));
  }

  show(entries, index) {
    const entry = entries[index];
    Object.values(this.charts).forEach((chart) => chart.show(index));
    say("total-now", Trends.describeTotal(entry));
    say("change-now", Trends.describeChange(entry));
    say("bound", amount(entry.bound));
    const row = (title, values) => element(
      "tr", element("th", title), ...values.map((value) => element("td", rounded(value, 6))),
    );
    byId("eigenvalues").replaceChildren(
      row("Normalised", entry.normalized), row("Smallest", entry.smallest), row("Largest", entry.largest),
    );
  }

  static describeTotal({ total, sd }) {
    if (total == null) return "not stated";
    return sd == null ? `${amount(total)}, noise not stated` : `${amount(total)} ± ${amount(Z_95 * sd)}`;
  }

  static describeChange(entry) {
    if (entry.filling) return "This window is still filling, so it is not compared.";
    if (entry.short) return "This window was cut short by the end of the events, so it is not compared.";
    if (!entry.studied) return "This release has not been compared with others.";
    if (entry.score == null) return "No whole window of these vertices comes before this one, so it is not compared.";
    if (!isChanged(entry)) return `This release scores ${entry.score}: no more than noise and chance explain.`;
    return `This release scores ${entry.score}.${entry.movers.length ? ` Moved most: ${entry.movers.join(", ")}.` : ""}`;
  }

  static describeChanges(entries) {
    const compared = entries.filter((entry) => entry.score != null);
    const changed = compared.filter(isChanged).length;
    if (!compared.length) return "";
    const count = `Releases above it: ${whole(changed)} of the ${whole(compared.length)} compared.`;
    return changed > compared.length / 2 && changed > 5 ? `${count} This network is seldom still, so look for the peaks.` : count;
  }
}
