// The graph of one frame, on a canvas. Vertices glide to their new places.

class Network {
  static GLIDE_MS = 300;
  static MARGIN = 16;
  static MOST_LABELS = 40;

  constructor(canvas, { frames, names }) {
    this.canvas = canvas;
    this.names = names;
    this.focus = -1;
    this.shown = new Map();
    this.low = [Infinity, Infinity];
    this.high = [-Infinity, -Infinity];
    this.heaviest = Number.MIN_VALUE;
    for (const { places, degrees } of frames) {
      places.forEach((value, index) => {
        this.low[index % 2] = Math.min(this.low[index % 2], value - 10);
        this.high[index % 2] = Math.max(this.high[index % 2], value + 10);
      });
      this.heaviest = Math.max(this.heaviest, ...degrees);
    }
  }

  show(frame) {
    this.frame = frame;
    const from = this.shown;
    const began = performance.now();
    const still = !from.size || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const step = () => {
      const time = still ? 1 : Math.min(1, (performance.now() - began) / Network.GLIDE_MS);
      const left = (1 - time) ** 3;
      this.shown = new Map(frame.vertices.map((vertex, index) => {
        const place = frame.places.slice(2 * index, 2 * index + 2);
        const start = from.get(vertex) ?? place;
        return [vertex, place.map((value, axis) => value + left * (start[axis] - value))];
      }));
      this.paint();
      if (time < 1) this.request = requestAnimationFrame(step);
    };
    cancelAnimationFrame(this.request);
    step();
  }

  // The vertex under a point of the canvas, or -1.
  vertexAt(x, y) {
    const distances = this.points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const nearest = Math.min(...distances);
    return nearest <= Math.max(12, this.seat) ? this.frame.vertices[distances.indexOf(nearest)] : -1;
  }

  paint() {
    const { canvas, frame, low, high } = this;
    const size = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = size.map((length) => length * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const fits = size.map((length, axis) => (length - 2 * Network.MARGIN) / (high[axis] - low[axis]));
    const scale = Math.max(0, Math.min(...fits));
    this.seat = Math.min(13, 9.5 * scale);
    this.points = frame.vertices.map((vertex) => this.shown.get(vertex).map(
      (value, axis) => size[axis] / 2 + scale * (value - (low[axis] + high[axis]) / 2),
    ));
    const style = getComputedStyle(canvas);
    const theme = (name) => style.getPropertyValue(name);
    const focus = frame.vertices.indexOf(this.focus);
    this.paintEdges(pen, theme, focus);
    this.paintVertices(pen, theme, focus);
  }

  paintEdges(pen, theme, focus) {
    const { edges, colours } = this.frame;
    const count = edges.length / 2;
    const strength = Math.min(0.8, 14 / Math.sqrt(count)) * (focus < 0 ? 1 : 0.3);
    for (let rank = count - 1; rank >= 0; rank--) {
      const [u, v] = [edges[2 * rank], edges[2 * rank + 1]];
      const weight = (1 - rank / count) ** 2;
      const focused = u === focus || v === focus;
      const inside = colours[u] === colours[v];
      pen.globalAlpha = focused ? 0.8 : strength * (0.4 + 0.8 * weight);
      pen.strokeStyle = focused ? theme("--ink") : inside ? colourOf(colours[u]) : theme("--muted");
      pen.lineWidth = 0.6 + 0.8 * weight;
      pen.beginPath();
      pen.moveTo(...this.points[u]);
      pen.lineTo(...this.points[v]);
      pen.stroke();
    }
    pen.globalAlpha = 1;
  }

  paintVertices(pen, theme, focus) {
    const { vertices, colours, degrees } = this.frame;
    const radii = degrees.map((degree) => Math.max(
      2, this.seat * (0.3 + 0.6 * Math.sqrt(Math.max(0, degree) / this.heaviest)),
    ));
    this.points.forEach(([x, y], index) => {
      pen.fillStyle = colourOf(colours[index]);
      pen.strokeStyle = theme(index === focus ? "--ink" : "--card");
      pen.lineWidth = index === focus ? 2.5 : Math.min(1, radii[index] / 4);
      pen.beginPath();
      pen.arc(x, y, radii[index] + (index === focus ? 2 : 0), 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    });
    if (vertices.length > Network.MOST_LABELS) return;
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", lineJoin: "round" });
    Object.assign(pen, { fillStyle: theme("--ink"), strokeStyle: theme("--card"), lineWidth: 3 });
    this.points.forEach(([x, y], index) => {
      const letters = [...this.names[vertices[index]]];
      const label = letters.length > 10 ? `${letters.slice(0, 9).join("")}…` : letters.join("");
      pen.strokeText(label, x, y + radii[index] + 11);
      pen.fillText(label, x, y + radii[index] + 11);
    });
  }
}
