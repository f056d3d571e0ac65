// The controls, and the text that follows the chosen window.

const byId = (id) => document.getElementById(id);
const drawing = JSON.parse(byId("data").textContent);
const { frames: releases, names } = drawing;
const slider = byId("slider");
const network = new Network(byId("network"), drawing);
const charts = [
  new Chart(byId("largest"), releases, "largest", 0, choose),
  new Chart(byId("smallest"), releases, "smallest", 1, choose),
];
let player = null;

function choose(index) {
  const frame = releases[index];
  slider.value = index;
  slider.setAttribute("aria-valuetext", windowLabel(frame));
  byId("when").textContent = windowLabel(frame);
  byId("bound").textContent = rounded(frame.bound);
  byId("drawn").textContent = describeDrawn(frame);
  byId("network").setAttribute("aria-label", `The graph by cluster. ${describeDrawn(frame)}`);
  listClusters(frame);
  listEigenvalues(frame);
  network.show(frame);
  charts.forEach((chart) => chart.show(index));
  find();
}

function describeDrawn({ vertices, edges, vertexCount, linkedCount, edgeCount, fillerShare }) {
  if (!edgeCount) return "This release has no edges.";
  const some = (drawn, all, how, what) => drawn < all
    ? `${whole(drawn)} of ${whole(all)} ${what} (${how})` : `all ${whole(all)} ${what}`;
  return [
    `Showing ${some(vertices.length, linkedCount, "the heaviest", "vertices")}`,
    `and ${some(edges.length / 2, edgeCount, "sampled by weight", "edges")}.`,
    vertices.length < linkedCount ? "Edges and clusters are those among the vertices shown." : "",
    linkedCount < vertexCount ? `Vertices with no edge: ${whole(vertexCount - linkedCount)}.` : "",
    fillerShare ? `${rounded(100 * fillerShare, 3)}% of the weight is filler.` : "",
    "Size shows degree.",
  ].filter(Boolean).join(" ");
}

function listClusters({ vertices, colours }) {
  const legend = [];
  const members = [];
  for (let cluster = 0; cluster < drawing.clusters; cluster++) {
    const inside = vertices.filter((_, index) => colours[index] === cluster);
    if (!inside.length) continue;
    const swatch = element("i");
    swatch.style.background = colourOf(cluster);
    legend.push(element("li", swatch, `Cluster ${cluster + 1} (${whole(inside.length)})`));
    members.push(element("dt", `Cluster ${cluster + 1}`));
    members.push(element("dd", inside.map((vertex) => names[vertex]).join(", ")));
  }
  byId("legend").replaceChildren(...legend);
  byId("members").replaceChildren(...members);
}

function listEigenvalues({ smallest, largest }) {
  const row = (title, values) => element(
    "tr", element("th", title), ...values.map((value) => element("td", rounded(value, 6))),
  );
  byId("eigenvalues").replaceChildren(row("Smallest", smallest), row("Largest", largest));
}

function focusOn(vertex, otherwise = "") {
  const { vertices, colours, degrees } = network.frame;
  const index = vertices.indexOf(vertex);
  byId("focus").textContent = index < 0 ? otherwise
    : `${names[vertex]}: cluster ${colours[index] + 1}, degree about ${rounded(degrees[index])}`;
  if (network.focus === vertex) return;
  network.focus = vertex;
  network.paint();
}

function find() {
  const wanted = byId("find").value;
  if (!wanted) return focusOn(-1);
  const { vertices } = network.frame;
  const vertex = vertices.find((one) => names[one] === wanted)
    ?? vertices.find((one) => names[one].toLowerCase().includes(wanted.toLowerCase()));
  return focusOn(vertex ?? -1, "No such vertex is drawn in this window.");
}

function setPlaying(playing) {
  clearInterval(player);
  player = null;
  byId("play").textContent = playing ? "Pause" : "Play";
  if (!playing) return;
  const last = releases.length - 1;
  if (slider.valueAsNumber === last) choose(0);
  player = setInterval(() => {
    choose(Math.min(last, slider.valueAsNumber + 1));
    if (slider.valueAsNumber === last) setPlaying(false);
  }, Math.min(600, Math.max(80, 20000 / releases.length)));
}

function repaint() {
  network.paint();
  charts.forEach((chart) => chart.paint());
}

slider.max = releases.length - 1;
slider.disabled = byId("play").hidden = releases.length === 1;
slider.addEventListener("input", () => {
  setPlaying(false);
  choose(slider.valueAsNumber);
});
byId("play").addEventListener("click", () => setPlaying(player === null));
byId("find").addEventListener("input", find);
byId("network").addEventListener("pointerleave", find);
byId("network").addEventListener("pointermove", (event) => {
  const vertex = network.vertexAt(event.offsetX, event.offsetY);
  if (vertex < 0) find(); else focusOn(vertex);
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
choose(releases.length - 1);
repaint();
new ResizeObserver(repaint).observe(byId("network"));
