// Clicking a chart, playing one, and drawing the first screen's picture.

import { button, element, made } from "./elements.mjs";
import { layer, placeAt, placed } from "./map_layers.mjs";
import * as state from "./state.mjs";

const FRAME_MS = 130;
const PICTURE_FRAME_MS = 120; // so that most steps of a drag paint the curves alone
const PRINTED_WIDTH_PX = 660; // inside a card on A4 or Letter
const OFFER_GAP_PX = 24; // so that a second stray tap misses the button
const listening = new WeakSet();

export const plotOf = (name) => document.querySelector(`#chart-${name} .js-plotly-plot`);

function moveTo(plot, points) {
  const keys = plot.layout.meta?.clickKeys ?? [];
  const data = points.find((point) => point.customdata)?.customdata;
  if (keys.length && data) {
    state.edit(Object.fromEntries(keys.map((key, index) => [key, String(data[index])])));
  }
}

/** On a map, a click anywhere sets two keys to the place, and clears those that would overrule them. */
function moveToPlace(plot, place) {
  const { placeKeys, clearedKeys = [] } = plot.layout.meta;
  const edits = [...clearedKeys.map((key) => [key, ""]), ...placeKeys.map((key, axis) => [key, String(place[axis])])];
  state.edit(Object.fromEntries(edits));
}

const withdrawOffer = () => document.querySelector(".tap-offer")?.remove();

/** A finger may only have meant to scroll, so a tap marks the place and asks for a second one. */
function offerPlace(plot, [left, top]) {
  const [offer, place] = [layer(plot, "tap-offer"), placeAt(plot, [left, top])];
  const accept = button(plot.layout.meta.tapLabel, () => {
    withdrawOffer();
    moveToPlace(plot, place);
  });
  accept.classList.add("primary");
  offer.replaceChildren(placed(made("i"), { left, top }), accept);
  const [half, above] = [accept.offsetWidth / 2, top - accept.offsetHeight - OFFER_GAP_PX];
  placed(accept, {
    left: Math.max(half, Math.min(left, offer.clientWidth - half)),
    top: above < 0 ? top + OFFER_GAP_PX : above,
  });
}

export function play(name) {
  const frame = { duration: FRAME_MS, redraw: true };
  const options = { frame, transition: { duration: 0 }, mode: "immediate" };
  // Plotly rejects the promise when a new figure interrupts the play.
  window.Plotly?.animate(plotOf(name), null, options).catch(() => {});
}

/** It touches only what has changed, which spares a drag the layout and painting of the rest. */
function drawPicture({ paths, words, is_crowded: isCrowded }) {
  const part = (parent, tag, index) =>
    parent.children[index] ?? parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  const set = (shape, attributes) =>
    Object.entries(attributes).forEach(([name, value]) => shape.getAttribute(name) === value || shape.setAttribute(name, value));
  const svg = part(element("picture"), "svg", 0);
  set(svg, { viewBox: "0 0 2000 900", class: isCrowded ? "crowded" : "", "aria-hidden": "true" });
  Object.entries(paths).forEach(([name, d], index) => set(part(svg, "path", index), { class: name, d }));
  for (const [id, text] of Object.entries(words)) {
    if (element(id).textContent !== text) element(id).textContent = text;
  }
}

/** The picture follows a hidden text, which a drag changes as cheaply as any other. */
export function mount() {
  const data = element("picture-data");
  let timer = null;
  const draw = () => {
    timer = null;
    if (data.isConnected) drawPicture(JSON.parse(data.textContent));
  };
  const observer = new MutationObserver(() => (timer ??= setTimeout(draw, PICTURE_FRAME_MS)));
  if (data) observer.observe(data, { childList: true, characterData: true, subtree: true });
}

/** Paper is laid out before a chart could redraw, so each keeps its size and is scaled to fit. */
function fitForPrint() {
  for (const box of document.querySelectorAll(".plot")) {
    box.style.setProperty("--width", `${box.clientWidth}px`);
    box.style.setProperty("--height", `${box.clientHeight}px`);
    box.style.setProperty("--zoom", Math.min(1, PRINTED_WIDTH_PX / box.clientWidth));
  }
}

export function start() {
  addEventListener("beforeprint", fitForPrint);
  // Plotly makes clicks of its own. After a tap they say neither where it was nor that it was a tap.
  let press;
  const onPress = (event) => {
    press = event;
    if (!event.target.closest?.(".tap-offer")) withdrawOffer();
  };
  document.addEventListener("pointerdown", onPress, true);
  addEventListener("resize", withdrawOffer);
  // Charts come and go with the views, so each gets its listener when a pointer first meets it.
  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.(".js-plotly-plot");
    if (!plot?.on || listening.has(plot)) return;
    listening.add(plot);
    let pending;
    // The wait tells a click from the double click that resets the zoom.
    const soon = (act) => {
      clearTimeout(pending);
      pending = setTimeout(act, 300);
    };
    plot.on("plotly_click", ({ points }) => {
      if (plot.layout.meta?.clickKeys?.length) soon(() => moveTo(plot, points));
    });
    // Plotly reports clicks on data alone, and a launch or a hover may be outside the field.
    let doubleClickAt = -Infinity;
    plot.addEventListener("click", ({ target }) => {
      const isOnMap = press && plot.layout.meta?.placeKeys && target.matches(".nsewdrag");
      if (!isOnMap || performance.now() - doubleClickAt <= 300) return;
      const box = target.getBoundingClientRect();
      const spot = [press.clientX - box.left, press.clientY - box.top];
      const place = placeAt(plot, spot);
      if (press.pointerType === "touch") offerPlace(plot, spot);
      else soon(() => moveToPlace(plot, place));
    });
    plot.on("plotly_doubleclick", () => {
      clearTimeout(pending);
      doubleClickAt = performance.now();
    });
  });
}
