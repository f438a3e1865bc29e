// A section during a drag: new points on the old axes, and new words in the old text nodes.
// It goes round Dash, so `handBack` must follow before the section's own callback is asked again.

import { plotOf } from "./charts.mjs";
import { redrawFully, redrawLightly } from "./light_redraw.mjs";

const DUE_MS = 80; // the longest that a chart waits for new axes, if no step follows

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export class LiveUpdater {
  #texts = new Map(); // what each element was last given
  #unknownToDash = new Set();
  #isWanted = false;
  #isAtWork = false;
  #turn = 0;
  #redrawnAt = new Map();
  #due = null;
  #dueTimer;
  #preparing = null;

  /** `url` gives the address of the present state's update. */
  constructor(url) {
    Object.assign(this, { url, hasDrawn: false, activeAt: -Infinity });
  }

  wasActiveWithin(ms) {
    return this.#isAtWork || performance.now() - this.activeAt < ms;
  }

  /** Like a loader, it has one request in flight and then sends only the newest. */
  async ask() {
    this.#isWanted = true;
    if (this.#isAtWork) return;
    this.#isAtWork = true;
    while (this.#isWanted) {
      this.#isWanted = false;
      const turn = this.#turn;
      try {
        const reply = fetch(this.url());
        setTimeout(() => this.#redrawDue());
        const update = await (await reply).json();
        if (update && turn === this.#turn) this.#draw(update);
      } catch {
        // The callback that follows tries again, and reports what is wrong.
      }
    }
    this.#isAtWork = false;
    this.activeAt = performance.now();
  }

  /**
   * Has the server compute and store a slow section's answer, and says whether it has. Unlike a
   * callback, this can be stopped, so that a new drag has the cores to itself.
   */
  isPrepared() {
    if (!this.#preparing) {
      const work = (this.#preparing = new AbortController());
      const finish = () => (work.isDone = true); // the callback reports any failure
      fetch(this.url(), { signal: work.signal }).then((reply) => reply.text()).then(finish, finish);
    }
    return this.#preparing.isDone;
  }

  /** Notes the texts that the section's callback has put up. */
  learn(outputs) {
    for (const [id, props] of Object.entries(outputs)) {
      if ("children" in props) this.#texts.set(id, props.children);
    }
  }

  /** Forgets what is on its way, since the state has changed by other means than a slider. */
  stop() {
    this.#preparing?.abort();
    this.#preparing = null;
    this.#turn += 1;
    this.#due = null;
    this.#isWanted = false;
    this.activeAt = -Infinity;
  }

  /** Tells Dash what the texts now are, and says whether anything was drawn behind its back. */
  handBack() {
    for (const id of this.#unknownToDash) {
      window.dash_clientside.set_props(id, { children: this.#texts.get(id) });
    }
    this.#unknownToDash.clear();
    const { hasDrawn } = this;
    this.hasDrawn = false;
    return hasDrawn;
  }

  #draw({ texts, figures }) {
    this.hasDrawn = true;
    for (const [id, content] of Object.entries(texts)) {
      if (same(this.#texts.get(id), content)) continue;
      this.#texts.set(id, content);
      const node = document.getElementById(id).firstChild;
      if (typeof content === "string" && node?.nodeType === Node.TEXT_NODE) {
        node.data = content;
        this.#unknownToDash.add(id);
      } else {
        window.dash_clientside.set_props(id, { children: content });
      }
    }
    const unfit = Object.keys(figures).filter((name) => !redrawLightly(plotOf(name), figures[name]));
    const redrawnAt = (name) => this.#redrawnAt.get(name) ?? 0;
    const [name] = unfit.sort((one, other) => redrawnAt(one) - redrawnAt(other));
    this.#due = name && { name, figure: figures[name] };
    clearTimeout(this.#dueTimer);
    this.#dueTimer = setTimeout(() => this.#redrawDue(), DUE_MS);
  }

  /**
   * Of the charts that need new axes or a new legend, Plotly redraws one a step: the one that has
   * waited longest. That is best done while the server works on the next step.
   */
  #redrawDue() {
    clearTimeout(this.#dueTimer);
    const plot = this.#due && plotOf(this.#due.name);
    if (plot) {
      this.#redrawnAt.set(this.#due.name, performance.now());
      redrawFully(plot, this.#due.figure);
    }
    this.#due = null;
  }
}
