// A panel during a drag: new points on the old axes, and new words in the old text nodes.
// It goes round Dash, so `handBack` must follow before the panel's own callback is asked again.

import { plotOf } from "./charts.mjs";
import { redrawFully, redrawLightly } from "./light_redraw.mjs";

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export class Sketcher {
  #texts = new Map(); // what each element was last given
  #unknownToDash = new Set();
  #isWanted = false;
  #isAtWork = false;
  #turn = 0;
  #redrawnAt = new Map();

  /** `url` gives the address of the present state's sketch. */
  constructor(url) {
    Object.assign(this, { url, hasDrawn: false, activeAt: -Infinity });
  }

  wasActiveWithin(ms) {
    return this.#isAtWork || performance.now() - this.activeAt < ms;
  }

  /** Like a lane, it has one request in flight and then sends only the newest. */
  async ask() {
    this.#isWanted = true;
    if (this.#isAtWork) return;
    this.#isAtWork = true;
    while (this.#isWanted) {
      this.#isWanted = false;
      const turn = this.#turn;
      try {
        const sketch = await (await fetch(this.url())).json();
        if (sketch && turn === this.#turn) await this.#draw(sketch);
      } catch {
        // The callback that follows tries again, and reports what is wrong.
      }
    }
    this.#isAtWork = false;
    this.activeAt = performance.now();
  }

  /** Notes the texts that the panel's callback has put up. */
  learn(outputs) {
    for (const [id, props] of Object.entries(outputs)) {
      if ("children" in props) this.#texts.set(id, props.children);
    }
  }

  /** Forgets what is on its way, since the state has changed by other means than a slider. */
  stop() {
    this.#turn += 1;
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
    // Of the charts that need new axes or a new legend, one a step: the one that has waited longest.
    const names = Object.keys(figures);
    const [due] = names
      .filter((name) => !redrawLightly(plotOf(name), figures[name]))
      .sort((one, other) => (this.#redrawnAt.get(one) ?? 0) - (this.#redrawnAt.get(other) ?? 0));
    names.forEach((name) => name !== due && plotOf(name).emit("plotly_afterplot"));
    if (!due) return;
    this.#redrawnAt.set(due, performance.now());
    return redrawFully(plotOf(due), figures[due]);
  }
}
