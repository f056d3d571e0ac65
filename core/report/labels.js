// Text on the canvas. A label goes where it covers no other and no vertex, or else is left out.

class Labels {
  static HEIGHT = 14;
  static MOST_LETTERS = 22;

  // `discs` are the vertices, each as x, y and radius.
  constructor(pen, size, discs) {
    Object.assign(this, { pen, size, written: [] });
    this.boxes = discs.map(([x, y, radius]) => [x - radius, y - radius, x + radius, y + radius]);
  }

  // Beside the box of half-width `wide` and half-height `tall` around x and y, outwards if it can.
  write(name, [x, y], [wide, tall], bold = false) {
    const { pen, size } = this;
    const letters = [...name];
    const text = letters.length > Labels.MOST_LETTERS ? `${letters.slice(0, Labels.MOST_LETTERS - 1).join("")}…` : name;
    pen.font = `${bold ? "600 13px" : "11.5px"} system-ui, sans-serif`;
    const half = [pen.measureText(text).width / 2 + 2, Labels.HEIGHT / 2];
    const [outX, outY] = [x < size[0] / 2 ? -1 : 1, y < size[1] / 2 ? -1 : 1];
    for (const [right, down] of [[0, outY], [outX, 0], [0, -outY], [-outX, 0], [outX, outY], [-outX, outY]]) {
      const middle = [x + right * (wide + half[0] + 1), y + down * (tall + half[1] + 1)];
      middle[0] = Math.max(half[0], Math.min(size[0] - half[0], middle[0]));
      const box = [middle[0] - half[0], middle[1] - half[1], middle[0] + half[0], middle[1] + half[1]];
      if (box[1] < 0 || box[3] > size[1] || this.boxes.some((other) => Labels.overlap(box, other))) continue;
      this.boxes.push(box);
      this.written.push(box);
      pen.strokeText(text, ...middle);
      pen.fillText(text, ...middle);
      return;
    }
  }

  static overlap(a, b) {
    return a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  }
}
