// Lines and bands against the ends of the windows. A click or a drag chooses a window.

class Chart {
  static LEFT = 56;
  static BOTTOM = 20;
  static PAD = 14;
  static TICK_ROOM = 58;

  constructor(svg, choose) {
    Object.assign(this, { svg, index: 0, xs: [] });
    const point = (event) => {
      if (event.buttons !== 1 || !this.xs.length) return;
      const x = event.clientX - svg.getBoundingClientRect().left;
      const closer = (best, at, index) => (Math.abs(at - x) < Math.abs(this.xs[best] - x) ? index : best);
      choose(this.xs.reduce(closer, 0));
    };
    svg.addEventListener("pointerdown", point);
    svg.addEventListener("pointermove", point);
  }

  show(index) {
    this.index = index;
    if (index < this.xs.length) this.cursor?.setAttribute("transform", `translate(${this.xs[index]})`);
  }

  // Each of `lines` has `values`, and each of `bands` has `low` and `high`: one for each entry, or
  // null. `shades` and `marks` pick entries out. The axis takes in all of `including`.
  paint(entries, { lines = [], bands = [], shades = [], marks = null, level = null, including = [0] }) {
    const { svg } = this;
    svg.replaceChildren();
    if (!entries.length || !svg.clientWidth) return;
    this.entries = entries;
    this.floor = svg.clientHeight - Chart.BOTTOM;
    this.right = svg.clientWidth - Chart.PAD;
    const series = [including, ...lines.map((line) => line.values), ...bands.flatMap((band) => [band.low, band.high])];
    const known = series.flat().filter((value) => value != null);
    const low = known.length ? -most(known.map((value) => -value)) : 0;
    const high = Math.max(most(known), low + 1e-9) * (1 + 1e-9);
    const range = high - low > 1e-6 ? 1.04 * (high - low) : 1;
    this.y = (value) => this.floor - ((value - low) / range) * (this.floor - Chart.PAD);

    const ticks = this.placeEntries();
    this.paintAxes(ticks, numberTicks(low, low + range, Math.max(3, Math.min(5, this.floor / 25))));
    shades.forEach((shade) => this.paintShade(shade));
    if (level !== null) this.add("line", { class: "level", x1: Chart.LEFT, x2: this.right, y1: this.y(level), y2: this.y(level) });
    for (const { low: below, high: above, colour } of bands) {
      const [tops, bottoms] = [this.traces(above), this.traces(below)];
      const d = tops.map((top, index) => `M${top.join(" ")} ${bottoms[index].reverse().join(" ")}Z`);
      this.add("path", { class: "band", d: d.join("") }).style.fill = colour ?? "";
    }
    for (const { values, colour, bold } of lines) {
      const d = this.traces(values).map((trace) => `M${trace.join(" ")}`).join("");
      this.add("path", { class: bold ? "line bold" : "line", d }).style.stroke = colour ?? "";
    }
    if (marks) {
      const places = new Set(this.xs.filter((_, index) => marks(entries[index])).map(Math.round));
      this.add("path", { class: "mark", d: [...places].map((x) => `M${x - 4},1h8l-4,8z`).join("") });
    }
    this.cursor = entries.length > 1 ? this.add("line", { class: "cursor", y1: Chart.PAD, y2: this.floor }) : null;
    this.show(this.index);
  }

  // Sets `xs`, and gives the ticks. Several runs have no common time, so they go by position.
  placeEntries() {
    const { entries } = this;
    const [first, last] = [entries[0], entries.at(-1)];
    const timed = first.window && first.run === last.run;
    const ends = entries.map((entry, index) => (timed ? entry.window.end : index));
    const [from, to] = [ends[0], ends.at(-1)];
    const x = (end) => Chart.LEFT + ((end - from) / (to - from || 1)) * (this.right - Chart.LEFT);
    const count = Math.max(2, (this.right - Chart.LEFT) / Chart.TICK_ROOM);
    this.xs = ends.map(x);
    if (entries.length === 1) return [];
    const name = (end) => (timed ? whole(end) : `release ${entries[end].sequence}`);
    const ticks = timed && first.window.unit === "seconds" ? timeTicks(from, to, count, zoneOf(first.window))
      : numberTicks(from, to, count * Math.min(1, 7 / name(to).length), 1).map((end) => [end, name(end)]);
    return ticks.map(([end, label]) => [x(end), label]);
  }

  // Unbroken stretches of points. Of those in one column of pixels, the two extremes are enough.
  traces(values) {
    const stretches = [];
    values.forEach((value, index) => {
      if (value == null) return;
      if (values[index - 1] == null || this.entries[index].run !== this.entries[index - 1].run) stretches.push([]);
      const [columns, x, y] = [stretches.at(-1), Math.round(this.xs[index]), this.y(value)];
      const column = columns.at(-1);
      if (column?.[0] === x) column.splice(1, 2, Math.min(y, column[1]), Math.max(y, column[2]));
      else columns.push([x, y, y]);
    });
    return stretches.map((columns) => {
      if (columns.length === 1) {
        // A lone point is a dash, and a single release a level line.
        const [x, ...ys] = columns[0];
        const ends = values.length === 1 ? [Chart.LEFT, this.right] : [x - 2, x + 2];
        return ends.map((end, side) => `${end},${ys[side].toFixed(1)}`);
      }
      return columns.flatMap(([x, ...ys]) => [...new Set(ys)].map((y) => `${x},${y.toFixed(1)}`));
    });
  }

  paintShade({ name, label, holds }) {
    const { xs, entries } = this;
    const border = (index) => (index <= 0 ? Chart.LEFT : index >= xs.length ? this.right : (xs[index - 1] + xs[index]) / 2);
    const stretches = [];
    entries.forEach((entry, index) => {
      if (!holds(entry)) return;
      if (stretches.length && border(index) - stretches.at(-1)[1] < 0.5) stretches.at(-1)[1] = border(index + 1);
      else stretches.push([border(index), border(index + 1)]);
    });
    for (const [from, to] of stretches) {
      this.add("rect", { class: name, x: from, y: Chart.PAD, width: Math.max(2, to - from), height: this.floor - Chart.PAD });
      const place = { x: (from + to) / 2, y: Chart.PAD + 13, "text-anchor": "middle" };
      if (to - from > 6.5 * label.length) this.add("text", place, label);
    }
  }

  paintAxes(across, up) {
    for (const tick of up) {
      const y = this.y(tick);
      this.add("line", { class: "grid", x1: Chart.LEFT, x2: this.right, y1: y, y2: y });
      this.add("text", { x: Chart.LEFT - 6, y: y + 4, "text-anchor": "end" }, rounded(tick));
    }
    for (const [x, label] of across) {
      this.add("line", { class: "tick", x1: x, x2: x, y1: this.floor, y2: this.floor + 5 });
      const inside = Math.min(x, this.right + Chart.PAD - 3.6 * label.length);
      this.add("text", { class: "time", x: inside, y: this.floor + 17, "text-anchor": "middle" }, label);
    }
  }

  add(tag, attributes, text = "") {
    const node = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return this.svg.appendChild(node);
  }
}
