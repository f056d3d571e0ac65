// The live page asks for what is new each second, and for a frame when a window is chosen.

class Live {
  static POLL_MS = 1000;

  constructor() {
    Object.assign(this, { run: "", revision: 0, entries: new Map(), palette: [], drawn: null, said: "" });
    this.draw = newestOnly(() => this.fetchFrame());
    this.page = new Page(() => this.draw());
    this.cut = new Cut(this.page);
    this.status = Object.assign(element("li"), { id: "status" });
    this.trouble = Object.assign(element("p"), { id: "trouble", className: "wide", role: "status" });
    document.querySelector("main").prepend(this.trouble);
    this.poll();
  }

  async poll() {
    try {
      const news = await fetchJson(`api/series?run=${this.run}&after=${this.revision}`);
      this.take(news);
      this.describe(news);
    } catch (error) {
      say("trouble", `${sentence(error.message)} Trying again.`);
      this.status.textContent = "not connected";
    }
    setTimeout(() => this.poll(), Live.POLL_MS);
  }

  take({ run, revision, first, entries }) {
    const { page } = this;
    const fresh = run !== this.run;
    // The page stays on an older window that the reader chose, and otherwise follows the newest.
    const held = !fresh && page.index < page.entries.length - 1 ? page.entries[page.index].sequence : null;
    if (fresh) Object.assign(this, { entries: new Map(), drawn: null });
    Object.assign(this, { run, revision });
    entries.forEach((entry) => this.entries.set(entry.sequence, entry));
    for (const sequence of this.entries.keys()) {
      if (sequence >= first) break;
      this.entries.delete(sequence);
    }
    const all = [...this.entries.values()];
    document.querySelector("main").classList.toggle("waiting", !all.length);
    if (entries.length) {
      page.load(all, this.palette, held === null ? all.length - 1 : Math.max(0, all.findIndex((entry) => entry.sequence === held)));
    } else if (all.length) this.draw();
  }

  describe({ title, facts, points, troubles }) {
    const waiting = this.entries.size ? [] : ["waiting for the first release"];
    say("trouble", [...troubles, ...waiting].map(sentence).join(" "));
    this.status.textContent = this.page.index < this.page.entries.length - 1 ? "an older window" : "following the newest";
    const said = JSON.stringify([title, facts, points]);
    if (said === this.said) return;
    this.said = said;
    document.title = `${title} · Hushgraph live`;
    document.querySelector("h1").textContent = title;
    const cautions = points.filter(([, , caution]) => caution).map(([heading]) => Object.assign(
      element("li", Object.assign(element("a", heading), { href: "#privacy" })), { className: "caution" },
    ));
    byId("facts").replaceChildren(...facts.map((fact) => element("li", fact)), ...cautions, this.status);
    byId("points").replaceChildren(...points.map(([heading, text, caution]) => Object.assign(
      element("div", element("h3", heading), element("p", text)), { className: caution ? "point caution" : "point" },
    )));
  }

  async fetchFrame() {
    const { page, run } = this;
    const { sequence } = page.entries[page.index];
    if (this.drawn === sequence) return;
    let drawing;
    try {
      drawing = await fetchJson(`api/frames/${sequence}`);
    } catch (error) {
      // An old drawing would pass for this window's. The next poll asks again.
      this.drawn = page.network.frame = null;
      page.network.paint();
      say("verdict", sentence(error.message));
      return;
    }
    const entry = this.entries.get(sequence);
    if (run !== this.run || !entry) return;
    this.drawn = sequence;
    if (!entry.studied) Object.assign(entry, drawing.entries[0]);
    const recoloured = drawing.groups.length !== this.palette.length;
    page.palette = this.palette = drawing.groups;
    if (recoloured) page.repaint();
    page.network.fit(drawing.frames);
    page.draw(entry, unpack(drawing, drawing.frames[0]));
    page.choose(page.index);
    this.cut.ask();
  }
}

const live = new Live();
