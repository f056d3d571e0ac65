// The weight within and between known groups: a table of one window, and a chart of all.

class Flows {
  constructor(choose) {
    Object.assign(this, { chart: new Chart(byId("flow-chart"), choose), entries: [], groups: [] });
    for (const id of ["flow-from", "flow-to"]) byId(id).addEventListener("change", () => this.paintChart());
  }

  // Value, low and high, or undefined. An entry lists the upper triangle, row by row.
  static cell({ groups, flows }, first, second) {
    if (!groups) return undefined;
    const [row, column] = [groups.indexOf(first), groups.indexOf(second)].sort((a, b) => a - b);
    const start = 3 * (row * groups.length - (row * (row - 1)) / 2 + column - row);
    return row < 0 ? undefined : flows.slice(start, start + 3);
  }

  // The ranks of the edges between two groups whose interval reaches 0.
  static unclearEdges(entry, { edges, colours, groups }) {
    const ranks = Array.from({ length: edges.length / 2 }, (_, rank) => rank);
    return new Set(ranks.filter((rank) => {
      const [first, second] = [0, 1].map((end) => groups[colours[edges[2 * rank + end]]]);
      return first !== second && Flows.cell(entry, first, second)?.[1] <= 0;
    }));
  }

  // `palette` has the groups in the order of their colours.
  paint(entries, palette) {
    const groups = entries.findLast((entry) => entry.groups?.length)?.groups ?? [];
    byId("flows").hidden = !groups.length;
    if (JSON.stringify(groups) !== JSON.stringify(this.groups)) {
      const options = () => groups.map((group) => new Option(group));
      byId("flow-from").replaceChildren(...options());
      byId("flow-to").replaceChildren(new Option("each other group"), ...options());
    }
    // The table asks for the room of its widest window, so that the slider does not move the chart.
    const digits = (group) => amount(most(entries.map((entry) => Flows.cell(entry, group, group)?.[2] ?? 0), 100)).length;
    byId("flows").style.setProperty("--table", `${groups.reduce((sum, group) => sum + 16 + 11 * digits(group), 110)}px`);
    Object.assign(this, { entries, groups, palette });
    this.hintAtScrolling();
    this.paintChart();
  }

  hintAtScrolling() {
    const { scrollWidth, clientWidth } = byId("flow-table").closest(".scroll");
    byId("flow-more").hidden = scrollWidth <= clientWidth;
  }

  colour(group) {
    return this.palette.indexOf(group);
  }

  paintChart() {
    const { entries, groups } = this;
    const first = groups[byId("flow-from").selectedIndex];
    const second = groups[byId("flow-to").selectedIndex - 1];
    const partners = second === undefined ? groups.filter((group) => group !== first) : [second];
    const series = partners.map((partner) => {
      const cells = entries.map((entry) => Flows.cell(entry, first, partner));
      const [values, low, high] = [0, 1, 2].map((part) => cells.map((cell) => cell?.[part] ?? null));
      return { values, low, high, colour: colourOf(this.colour(partner)), bold: true };
    });
    // Many bands would hide each other, so only that of the heaviest flow is drawn.
    const sum = ({ values }) => values.reduce((a, b) => a + b, 0);
    const banded = series.toSorted((a, b) => sum(b) - sum(a)).slice(0, 1);
    const partner = partners[series.indexOf(banded[0])];
    const key = partners.length > 1 ? "Each line has the colour of the other group. " : "";
    say("flow-note", partner === undefined ? "" : `${key}The band is the 95% interval of ${first} with ${partner === first ? "itself" : partner}.`);
    const empty = { ...NOISE, holds: (entry) => entry.standing === "nothing" && !entry.filling };
    this.chart.paint(entries, { lines: series, bands: banded, shades: [...PARTIAL, empty] });
  }

  show(entries, index) {
    const entry = entries[index];
    const groups = entry.groups ?? [];
    this.chart.show(index);
    const between = groups.flatMap((first, row) => groups.slice(row + 1).map((second) => Flows.cell(entry, first, second)[0]));
    const heaviest = most(between, Number.MIN_VALUE);
    const heading = (group, scope) => Object.assign(element("th", swatch(this.colour(group)), group), { scope });
    const rows = groups.map((first, row) => element(
      "tr", heading(first, "row"), ...groups.slice(0, row + 1).map((second) => this.cellOf(entry, first, second, heaviest)),
    ));
    const columns = element("tr", element("td"), ...groups.map((group) => heading(group, "col")));
    const absent = element("tr", element("td", "There are no flows for this release here."));
    byId("flow-table").replaceChildren(...(groups.length ? [...rows, columns] : [absent]));
    this.hintAtScrolling();
  }

  cellOf(entry, first, second, heaviest) {
    const [value, low, high] = Flows.cell(entry, first, second);
    const cell = element("td", amount(value), element("small", `${amount(low)}–${amount(high)}`));
    cell.className = low <= 0 ? "unclear" : first === second ? "inside" : "between";
    cell.style.setProperty("--share", `${45 * Math.max(0, Math.min(1, value / heaviest))}%`);
    cell.addEventListener("click", () => {
      byId("flow-from").selectedIndex = this.groups.indexOf(first);
      byId("flow-to").selectedIndex = this.groups.indexOf(second) + 1;
      this.paintChart();
    });
    return cell;
  }
}
