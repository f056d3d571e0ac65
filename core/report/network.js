// The graph of one frame, on a canvas. Vertices glide to their new places.

class Network {
  static GLIDE_MS = 300;
  static MARGIN = 22;
  static MOST_LABELS = 60;

  constructor(canvas) {
    // `picked` maps a name to the side of a cut that it is on: 0 or 1.
    Object.assign(this, { canvas, focus: null, frame: null, shown: new Map(), picked: new Map() });
  }

  // Take one scale for all these frames, so that they can be compared.
  fit(frames) {
    this.low = [Infinity, Infinity];
    this.high = [-Infinity, -Infinity];
    this.busiest = this.heaviest = Number.MIN_VALUE;
    for (const frame of frames) {
      frame.places.forEach((value, index) => {
        this.low[index % 2] = Math.min(this.low[index % 2], value - 10);
        this.high[index % 2] = Math.max(this.high[index % 2], value + 10);
      });
      this.busiest = most(Network.sizes(frame), this.busiest);
      this.heaviest = Math.max(this.heaviest, frame.weights?.[0] ?? 0);
    }
  }

  static sizes({ degrees, within }) {
    return degrees.map((degree, index) => Math.max(0, degree + (within?.[index] ?? 0)));
  }

  show(frame) {
    this.frame = frame;
    const from = this.shown;
    const began = performance.now();
    const still = !from.size || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const step = () => {
      const time = still ? 1 : Math.min(1, (performance.now() - began) / Network.GLIDE_MS);
      const left = (1 - time) ** 3;
      this.shown = new Map(frame.names.map((name, index) => {
        const place = frame.places.slice(2 * index, 2 * index + 2);
        const start = from.get(name) ?? place;
        return [name, place.map((value, axis) => value + left * (start[axis] - value))];
      }));
      this.paint();
      if (time < 1) this.request = requestAnimationFrame(step);
    };
    cancelAnimationFrame(this.request);
    step();
  }

  // The name of the vertex under a point of the canvas, or null.
  vertexAt(x, y) {
    if (!this.frame) return null;
    const distances = this.points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const nearest = Math.min(...distances);
    return nearest <= Math.max(12, this.seat) ? this.frame.names[distances.indexOf(nearest)] : null;
  }

  paint() {
    const { canvas, frame, low, high } = this;
    const size = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = size.map((length) => length * devicePixelRatio);
    if (!frame) return;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const fits = size.map((length, axis) => (length - 2 * Network.MARGIN) / (high[axis] - low[axis]));
    const scale = Math.max(0, Math.min(...fits));
    this.seat = Math.min(frame.ofGroups ? 26 : 13, (frame.ofGroups ? 14 : 9.5) * scale);
    this.points = frame.names.map((name) => this.shown.get(name).map(
      (value, axis) => size[axis] / 2 + scale * (value - (low[axis] + high[axis]) / 2),
    ));
    this.radii = Network.sizes(frame).map((weight) => (
      Math.max(2, this.seat * (0.3 + 0.6 * Math.sqrt(weight / this.busiest)))
    ));
    const style = getComputedStyle(canvas);
    const theme = (name) => style.getPropertyValue(name);
    const focus = frame.names.indexOf(this.focus);
    this.paintEdges(pen, theme, focus);
    this.paintVertices(pen, theme, focus);
    this.paintLabels(pen, theme, size);
  }

  paintEdges(pen, theme, focus) {
    const { edges, colours, weights, doubtful, unclear, ofGroups } = this.frame;
    const count = edges.length / 2;
    const strength = Math.min(0.8, 14 / Math.sqrt(count)) * (focus < 0 ? 1 : 0.3);
    const widest = ofGroups ? 9 : Math.min(5, 25 / Math.sqrt(count));
    for (let rank = count - 1; rank >= 0; rank--) {
      const [u, v] = [edges[2 * rank], edges[2 * rank + 1]];
      const weight = weights ? weights[rank] / this.heaviest : (1 - rank / count) ** 2;
      const focused = u === focus || v === focus;
      const inside = colours[u] === colours[v] && !doubtful.has(u) && !doubtful.has(v);
      pen.globalAlpha = focused ? 0.8 : Math.min(1, strength * (0.4 + 0.8 * weight));
      if (unclear.has(rank) && !ofGroups) pen.globalAlpha *= 0.3;
      pen.setLineDash(unclear.has(rank) && ofGroups ? [3, 4] : []);
      pen.strokeStyle = focused ? theme("--ink") : inside ? colourOf(colours[u]) : theme("--muted");
      pen.lineWidth = weights ? 0.4 + widest * weight : 0.6 + 0.8 * weight;
      pen.beginPath();
      pen.moveTo(...this.points[u]);
      pen.lineTo(...this.points[v]);
      pen.stroke();
    }
    pen.globalAlpha = 1;
    pen.setLineDash([]);
  }

  paintVertices(pen, theme, focus) {
    const { names, colours, doubtful } = this.frame;
    this.points.forEach(([x, y], index) => {
      const [radius, side] = [this.radii[index], this.picked.get(names[index])];
      const [ringed, hollow] = [index === focus || side !== undefined, doubtful.has(index)];
      pen.fillStyle = hollow ? theme("--card") : colourOf(colours[index]);
      pen.strokeStyle = ringed ? theme("--ink") : hollow ? colourOf(NO_CLUSTER) : theme("--card");
      pen.lineWidth = ringed ? 2.2 : Math.min(1, radius / (hollow ? 2.5 : 4));
      pen.beginPath();
      if (side === 1) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else pen.arc(x, y, radius + (index === focus ? 2 : 0), 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    });
  }

  paintLabels(pen, theme, size) {
    const { frame: { names, colours, groups, ofGroups }, points, radii } = this;
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { fillStyle: theme("--ink"), strokeStyle: theme("--card"), lineWidth: 3 });
    this.labels = new Labels(pen, size, points.map((point, index) => [...point, radii[index]]));
    (ofGroups ? [] : groups).forEach((group, colour) => {
      const inside = points.filter((_, index) => colours[index] === colour);
      if (!inside.length) return;
      const [xs, ys] = [0, 1].map((axis) => inside.map((point) => point[axis]));
      const ends = [xs, ys].map((values) => [Math.min(...values), Math.max(...values)]);
      const reach = ends.map(([from, to]) => (to - from) / 2 + 0.9 * this.seat);
      this.labels.write(group, ends.map(([from, to]) => (from + to) / 2), reach, true);
    });
    if (names.length > Network.MOST_LABELS) return;
    for (const index of [...names.keys()].sort((a, b) => radii[b] - radii[a])) {
      this.labels.write(names[index], points[index], [radii[index], radii[index]], ofGroups);
    }
  }
}
