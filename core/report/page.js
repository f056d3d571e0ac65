// The controls, and the text that follows the chosen window. A report and the live view share it.

const VERDICTS = {
  nothing: "Nothing stands out of the noise. This window may be empty.",
  degrees: "Only the degrees stand out of the noise: size shows how busy a vertex is. Edges and clusters would be noise, and are not drawn.",
  unstated: "All of this graph is within its error bound, so it may be only noise.",
  mixing: "Only each group's total stands out of the noise: the flows are about what random mixing would give.",
};

const lengthOf = ({ window: span }) => span.end - span.start;

// A frame with its names spelt out.
function unpack({ names, groups }, frame) {
  const own = frame.vertices.map((vertex) => names[vertex]);
  const ofGroups = own.length > 0 && own.every((name, index) => name === groups[frame.colours[index]]);
  return { ...frame, names: own, groups, ofGroups, doubtful: new Set(frame.doubtful) };
}

class Page {
  // `onChoose` is given the index of each chosen entry, and must answer with `draw`.
  constructor(onChoose) {
    const byHand = (index) => {
      this.setPlaying(false);
      this.choose(index);
    };
    Object.assign(this, { onChoose, entries: [], palette: [], index: 0, player: null, onPick: null });
    this.slider = byId("slider");
    this.network = new Network(byId("network"));
    this.views = [new Trends(byHand), new Flows(byHand)];
    this.slider.addEventListener("input", () => byHand(this.slider.valueAsNumber));
    byId("play").addEventListener("click", () => this.setPlaying(this.player === null));
    byId("find").addEventListener("input", () => this.find());
    byId("network").addEventListener("pointerleave", () => this.find());
    byId("network").addEventListener("pointermove", (event) => {
      const name = this.network.vertexAt(event.offsetX, event.offsetY);
      if (name === null) this.find(); else this.focusOn(name);
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.network.paint());
    // A notice or a longer note changes the room of the charts beside it.
    const observer = new ResizeObserver(() => this.repaint());
    document.querySelectorAll("canvas, svg").forEach((drawing) => observer.observe(drawing));
  }

  // Take the series, and go to one of its entries.
  load(entries, palette, index) {
    // Older releases do not say that they are filling, but then the next has the same start.
    entries.forEach((entry, at) => {
      const next = entries[at + 1];
      if (!entry.window || !next?.window || next.run !== entry.run) return;
      entry.filling ||= next.window.start === entry.window.start;
      // A file's last hop of events may be short.
      if (entry.window.unit === "events") next.short = lengthOf(next) < lengthOf(entry);
    });
    Object.assign(this, { entries, palette });
    this.slider.max = entries.length - 1;
    this.slider.disabled = byId("play").hidden = entries.length === 1;
    this.repaint();
    this.choose(index);
  }

  repaint() {
    this.views.forEach((view) => view.paint(this.entries, this.palette));
    this.network.paint();
  }

  choose(index) {
    const entry = this.entries[index];
    this.slider.value = this.index = index;
    this.slider.setAttribute("aria-valuetext", windowLabel(entry));
    say("when", windowLabel(entry));
    say("state", entry.filling ? "still filling" : entry.short ? "cut short" : isChanged(entry) ? "changed" : "");
    this.views.forEach((view) => view.show(this.entries, index));
    this.onChoose(index);
  }

  draw(entry, frame) {
    frame.unclear = frame.groups.length ? Flows.unclearEdges(entry, frame) : Page.lightEdges(frame);
    const title = frame.ofGroups ? "" : frame.groups.length ? ", by group" : isNoise(entry) ? "" : ", by cluster";
    const [verdict, drawn] = [Page.verdict(entry, frame), Page.describeDrawn(entry, frame)];
    say("network-title", `The released graph${title}`);
    const elsewhere = isNoise(entry) && this.entries.some((other) => other.standing === "structure");
    say("verdict", elsewhere ? `${verdict} Other windows show more: move the slider.` : verdict);
    byId("spectrum-within").hidden = !frame.within;
    say("drawn", drawn);
    byId("network").setAttribute("aria-label", `The graph${title}. ${verdict} ${drawn}`);
    this.listColours(frame);
    this.network.show(frame);
    this.find();
  }

  // The ranks of the edges between clusters that noise alone could have made.
  static lightEdges({ edges, colours, heavyCount }) {
    const ranks = Array.from({ length: edges.length / 2 - heavyCount }, (_, light) => heavyCount + light);
    return new Set(ranks.filter((rank) => colours[edges[2 * rank]] !== colours[edges[2 * rank + 1]]));
  }

  static verdict(entry, { names, edges, doubtful, vertexCount }) {
    if (!vertexCount) return "This release has no vertices yet.";
    if (isNoise(entry)) return VERDICTS[edges.length ? "mixing" : entry.standing];
    if (!entry.standing && edges.length && entry.largest[0] <= entry.bound) return VERDICTS.unstated;
    if (doubtful.size <= names.length / 2) return "";
    return `These clusters are mostly noise: ${whole(doubtful.size)} of the ${whole(names.length)} vertices, drawn hollow, may be in the wrong one.`;
  }

  static describeDrawn(entry, frame) {
    const { names, edges, vertexCount, linkedCount, edgeCount, fillerShare, groups, doubtful } = frame;
    if (!names.length) return edgeCount ? "" : "This release has no edges.";
    const some = (drawn, all, how, what) => (drawn < all
      ? `${whole(drawn)} of ${whole(all)} ${what} (${how})` : `all ${whole(all)} ${what}`);
    const lines = isNoise(entry) && !edges.length ? "" : `, and ${some(edges.length / 2, edgeCount, "sampled by weight", "edges")}`;
    return [
      `Showing ${some(names.length, linkedCount, "the heaviest", linkedCount < vertexCount ? "vertices that have an edge" : "vertices")}${lines}.`,
      names.length < linkedCount && "Edges and clusters are those among the vertices shown.",
      linkedCount < vertexCount && `Vertices with no edge: ${whole(vertexCount - linkedCount)}.`,
      fillerShare && `Filler is ${rounded(100 * fillerShare, 3)}% of the weight.`,
      frame.within ? "Size shows a vertex's weight to others and within itself." : "Size shows degree, the sum of a vertex's weights.",
      frame.weights?.length && "Width shows weight.",
      frame.unclear.size && `${frame.ofGroups ? "Dashed" : "Faint"} edges may be only noise${groups.length ? ": their groups' flow may be 0" : ""}.`,
      doubtful.size && "Noise may have chosen the cluster of a hollow vertex.",
      !entry.standing && !groups.length && "This release does not say if its clusters stand out of the noise.",
    ].filter(Boolean).join(" ");
  }

  static titleOf({ groups }, colour) {
    return colour === NO_CLUSTER ? "No cluster" : groups[colour] ?? `Cluster ${colour + 1}`;
  }

  listColours(frame) {
    const [legend, members] = [[], []];
    const focused = [...byId("legend").querySelectorAll("button")].indexOf(document.activeElement);
    for (const colour of [...new Set(frame.colours)].sort((a, b) => a - b)) {
      const inside = frame.names.filter((_, index) => frame.colours[index] === colour);
      const title = Page.titleOf(frame, colour);
      const label = element(this.onPick ? "button" : "span", swatch(colour), frame.ofGroups ? title : `${title} (${whole(inside.length)})`);
      if (this.onPick) label.addEventListener("click", () => this.onPick(inside));
      legend.push(element("li", label));
      if (!frame.ofGroups) members.push(element("dt", title), element("dd", inside.join(", ")));
    }
    byId("legend").replaceChildren(...legend);
    byId("members").replaceChildren(...members);
    byId("legend").querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  }

  focusOn(name, otherwise = "") {
    const { network } = this;
    const { frame } = network;
    const index = frame.names.indexOf(name);
    const facts = index < 0 ? [] : [
      !frame.ofGroups && Page.titleOf(frame, frame.colours[index]).replace(/^(Cluster|No cluster)/, (word) => word.toLowerCase()),
      frame.doubtful.has(index) && "in doubt",
      `degree about ${amount(frame.degrees[index])}`,
      frame.within && `about ${amount(frame.within[index])} within`,
    ];
    say("focus", index < 0 ? otherwise : `${name}: ${facts.filter(Boolean).join(", ")}`);
    if (network.focus === name) return;
    network.focus = name;
    network.paint();
  }

  find() {
    if (!this.network.frame) return;
    const [wanted, { names }] = [byId("find").value, this.network.frame];
    const name = names.find((one) => one === wanted) ?? names.find((one) => one.toLowerCase().includes(wanted.toLowerCase()));
    if (wanted) this.focusOn(name ?? null, "No such vertex is drawn in this window."); else this.focusOn(null);
  }

  setPlaying(playing) {
    clearInterval(this.player);
    this.player = null;
    say("play", playing ? "Pause" : "Play");
    if (!playing) return;
    const last = () => this.entries.length - 1;
    if (this.index === last()) this.choose(0);
    this.player = setInterval(() => {
      this.choose(Math.min(last(), this.index + 1));
      if (this.index === last()) this.setPlaying(false);
    }, Math.min(600, Math.max(80, 20000 / this.entries.length)));
  }
}
