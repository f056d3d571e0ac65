// The cut that the reader picks, asked of the server for the chosen window.

class Cut {
  static PAUSE_MS = 200;

  constructor(page) {
    Object.assign(this, { page, side: 0, ask: newestOnly(() => this.update()) });
    this.boxes = [byId("cut-set"), byId("cut-other")];
    this.boxes.forEach((box, side) => {
      box.addEventListener("focus", () => { this.side = side; });
      box.addEventListener("input", () => {
        clearTimeout(this.timer);
        this.timer = setTimeout(this.ask, Cut.PAUSE_MS);
      });
    });
    byId("cut-clear").addEventListener("click", () => {
      this.side = 0;
      this.write([[], []]);
    });
    byId("network").addEventListener("click", (event) => {
      const name = page.network.vertexAt(event.offsetX, event.offsetY);
      if (name !== null) this.toggle([name]);
    });
    byId("find").addEventListener("keydown", (event) => {
      if (event.key === "Enter" && page.network.focus !== null) this.toggle([page.network.focus]);
    });
    page.onPick = (names) => this.toggle(names);
  }

  // Names are quoted as in CSV, which is how the server reads them.
  static split(text) {
    const cells = text.matchAll(/ *(?:"((?:[^"]|"")*)"|([^,]+))(?:,|$)/g);
    return [...cells].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain.trim()).filter(Boolean);
  }

  static join(names) {
    return names.map((name) => (/[",]|^\s|\s$/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(", ");
  }

  read() {
    return this.boxes.map((box) => Cut.split(box.value));
  }

  write(sides) {
    this.boxes.forEach((box, side) => { box.value = Cut.join(sides[side]); });
    this.ask();
  }

  toggle(names) {
    const before = this.read();
    const sides = before.map((side) => side.filter((name) => !names.includes(name)));
    if (!names.every((name) => before[this.side].includes(name))) sides[this.side].push(...names);
    this.write(sides);
  }

  async update() {
    const [{ network, entries, index }, sides] = [this.page, this.read()];
    network.picked = new Map(sides.flatMap((names, side) => names.map((name) => [name, side])));
    network.paint();
    if (!sides[0].length || !entries.length) return say("cut-answer", "");
    const query = new URLSearchParams({ set: Cut.join(sides[0]), sequence: entries[index].sequence });
    if (sides[1].length) query.set("other", Cut.join(sides[1]));
    try {
      const { sequence, value, interval, error_bound: bound, cap, note } = await fetchJson(`api/query/cut?${query}`);
      const figures = `about ${amount(value)}, with a 95% interval of ${interval.map(amount).join(" to ")}`;
      return say("cut-answer", `Release ${sequence}: ${figures}. The wider bound is ± ${amount(bound)}. ${cap ? `Weight that the cap of ${rounded(cap)} cut off is not counted. ` : ""}${note ? sentence(note) : ""}`);
    } catch (error) {
      return say("cut-answer", sentence(error.message));
    }
  }
}
