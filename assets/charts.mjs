// Clicking a chart, and playing one.

import * as state from "./state.mjs";

const FRAME_MS = 130;
const PRINTED_WIDTH_PX = 660; // inside a card on A4 or Letter
const listening = new WeakSet();

export const plotOf = (name) => document.querySelector(`#chart-${name} .js-plotly-plot`);

function moveTo(plot, points) {
  const keys = plot.layout.meta?.clickKeys ?? [];
  const data = points.find((point) => point.customdata)?.customdata;
  if (keys.length && data) {
    state.edit(Object.fromEntries(keys.map((key, index) => [key, String(data[index])])));
  }
}

/** On a map, a click anywhere sets two keys to the place, rounded to what a pixel can tell. */
function moveToPlace(plot, { target, clientX, clientY }) {
  const [{ xaxis, yaxis }, box] = [plot._fullLayout, target.getBoundingClientRect()];
  const decimals = Math.abs(xaxis.p2d(1) - xaxis.p2d(0)) < 0.1 ? 1 : 0;
  const place = [xaxis.p2d(clientX - box.left), yaxis.p2d(clientY - box.top)];
  const keys = plot.layout.meta.placeKeys;
  return () => state.edit(Object.fromEntries(keys.map((key, i) => [key, place[i].toFixed(decimals)])));
}

export function play(name) {
  const frame = { duration: FRAME_MS, redraw: true };
  const options = { frame, transition: { duration: 0 }, mode: "immediate" };
  // Plotly rejects the promise when a new figure interrupts the play.
  window.Plotly?.animate(plotOf(name), null, options).catch(() => {});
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
    plot.addEventListener("click", (event) => {
      const isOnMap = plot.layout.meta?.placeKeys && event.target.matches(".nsewdrag");
      if (isOnMap && performance.now() - doubleClickAt > 300) soon(moveToPlace(plot, event));
    });
    plot.on("plotly_doubleclick", () => {
      clearTimeout(pending);
      doubleClickAt = performance.now();
    });
  });
}
