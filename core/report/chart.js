// One end of the spectrum against the releases, with the error band around one eigenvalue.

class Chart {
  static LEFT = 52;
  static BOTTOM = 20;
  static PAD = 8;

  // `end` names a list of each frame, and `bold` is the rank in it that gets the band.
  constructor(svg, frames, end, bold, choose) {
    Object.assign(this, { svg, end, bold, index: 0 });
    // A single release is drawn as level lines.
    this.frames = frames.length > 1 ? frames : [frames[0], frames[0]];
    const point = (event) => {
      if (event.buttons !== 1) return;
      const share = (event.offsetX - Chart.LEFT) / (svg.clientWidth - Chart.LEFT - Chart.PAD);
      choose(Math.round(Math.min(1, Math.max(0, share)) * (frames.length - 1)));
    };
    svg.addEventListener("pointerdown", point);
    svg.addEventListener("pointermove", point);
    this.single = frames.length === 1;
  }

  show(index) {
    this.index = index;
    this.cursor?.setAttribute("transform", `translate(${this.x(index)})`);
  }

  x(index) {
    return Chart.LEFT + (index / (this.frames.length - 1)) * this.span;
  }

  paint() {
    const { svg, frames, end } = this;
    const floor = svg.clientHeight - Chart.BOTTOM;
    this.span = svg.clientWidth - Chart.LEFT - Chart.PAD;
    const values = (rank) => frames.map((frame) => frame[end][rank] ?? frame[end].at(-1) ?? 0);
    const ranks = Array.from(frames[0][end], (_, rank) => rank);
    const middle = values(this.bold);
    const upper = middle.map((value, index) => value + frames[index].bound);
    // No true eigenvalue is negative, so the band stops at 0.
    const lower = middle.map((value, index) => Math.max(Math.min(0, value), value - frames[index].bound));
    const lines = ranks.map(values).flat();
    const highest = (list) => list.reduce((a, b) => Math.max(a, b), 0);
    const low = lines.reduce((a, b) => Math.min(a, b), 0);
    // A band far taller than the lines would flatten them, so it may run off the top.
    const high = Math.min(highest(upper.concat(lines)), 2 * highest(lines) || Infinity) || 1;
    const y = (value) => floor - ((Math.min(value, high) - low) / (high - low)) * (floor - Chart.PAD);
    const trace = (line) => line.map((value, index) => `${this.x(index).toFixed(1)},${y(value).toFixed(1)}`);

    svg.replaceChildren();
    this.paintAxes(Chart.ticks(low, high), y, floor);
    this.add("polygon", { class: "band", points: [...trace(upper), ...trace(lower).reverse()].join(" ") });
    for (const rank of ranks) {
      const kind = rank === this.bold ? "line bold" : "line";
      this.add("polyline", { class: kind, points: trace(values(rank)).join(" ") });
    }
    if (highest(upper) > high) {
      const place = { class: "overflow", x: this.x(0) + 6, y: Chart.PAD + 13 };
      this.add("text", place, `↑ the band goes on to ${rounded(highest(upper), 3)}`);
    }
    if (!this.single) this.cursor = this.add("line", { class: "cursor", y1: Chart.PAD, y2: floor });
    this.show(this.index);
  }

  paintAxes(ticks, y, floor) {
    const last = this.frames.length - 1;
    for (const tick of ticks) {
      this.add("line", { class: "grid", x1: this.x(0), x2: this.x(last), y1: y(tick), y2: y(tick) });
      this.add("text", { x: this.x(0) - 6, y: y(tick) + 4, "text-anchor": "end" }, rounded(tick));
    }
    if (this.single) return;
    for (const [index, anchor] of [[0, "start"], [last, "end"]]) {
      const place = { x: this.x(index), y: floor + 16, "text-anchor": anchor };
      this.add("text", place, endLabel(this.frames[index]));
    }
  }

  add(tag, attributes, text = "") {
    const node = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return this.svg.appendChild(node);
  }

  static ticks(low, high) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = [1, 2, 5, 10].map((size) => size * power).find((size) => (high - low) / size <= 5);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }
}
