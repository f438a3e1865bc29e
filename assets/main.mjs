// Starts the page's scripts, and says what each button does.

import * as charts from "./charts.mjs";
import * as controls from "./controls.mjs";
import * as debrief from "./debrief.mjs";
import { copy, saveFromServer, saveImage } from "./downloads.mjs";
import * as field from "./field.mjs";
import { fetchElevation } from "./field_files.mjs";
import * as lessons from "./lessons.mjs";
import { resolved } from "./loaders.mjs";
import * as longRun from "./long_run.mjs";
import * as mapLayers from "./map_layers.mjs";
import * as parcels from "./parcels.mjs";
import * as sections from "./sections.mjs";
import * as sliders from "./sliders.mjs";
import * as state from "./state.mjs";
import * as views from "./views.mjs";

function focusOn(element) {
  element.tabIndex = -1;
  element.focus();
}

const ACTIONS = {
  edit: ({ dataset }) => state.edit(JSON.parse(dataset.edits)),
  open(anchor) {
    const theme = state.isChanged("theme") ? `&theme=${state.value("theme")}` : "";
    state.open(anchor.search + theme);
    scrollTo(0, 0);
  },
  lesson: ({ dataset }) => lessons.open(dataset.lesson),
  "step-lesson": ({ dataset }) => lessons.step(dataset.by),
  "leave-lesson": lessons.leave,
  pin: controls.addPin,
  "show-pinned-plans": () => focusOn(document.getElementById("card-pinned-plans")),
  skip: () => focusOn([...document.querySelectorAll("#view .card")].find((card) => card.offsetHeight)),
  play: ({ dataset }) => charts.play(dataset.chart),
  theme: () => state.set({ theme: sections.theme() === "dark" ? "light" : "dark" }),
  "copy-link": copy,
  "copy-text": copy,
  download: ({ dataset: { chart, format } }) =>
    format === "csv" ? saveFromServer(`data/${chart}.csv`) : saveImage(chart, format),
  export: ({ dataset: { path, sortie } }) => saveFromServer(`api/v1/${path}`, sortie ? { sortie } : {}),
  "choose-files": field.choose,
  "choose-zones": field.chooseZones,
  "fetch-elevation": fetchElevation,
  "show-parcels": field.showParcels,
  "draw-zone": ({ dataset }) => field.drawZone(dataset.kind),
  "read-again": field.readAgain,
  "take-as": ({ dataset }) => field.takeAs(dataset.devices),
  "tick-parcels": ({ dataset }) => parcels.tickAll(Boolean(dataset.ticked)),
  "use-parcels": field.useParcels,
  tiles: mapLayers.toggleTiles,
  report: () => saveFromServer("report.html"),
  "long-run": ({ dataset }) => longRun.start(dataset.trials),
  "cancel-run": longRun.cancel,
};

function close(menu) {
  menu.open = false;
  menu.querySelector("summary").focus();
}

function onClick(event) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (event.isTrusted && !menu.contains(event.target)) menu.open = false;
    else if (event.target.closest(".item, [data-sortie]")) close(menu);
  }
  const element = event.target.closest("[data-action], a[data-view]");
  const opensElsewhere = element?.href && (event.ctrlKey || event.metaKey || event.shiftKey);
  if (!element || opensElsewhere || !state.isLoaded()) return;
  event.preventDefault();
  if (element.dataset.view) views.open(element.dataset.view);
  else ACTIONS[element.dataset.action](element);
}

function onKey({ key, target }) {
  if (key === "Enter" && target.id === "pin-name") controls.addPin();
  if (key === "Enter" && target.id === "field-crs") field.readAgain();
  if (key === "Escape") document.querySelectorAll(".menu[open]").forEach(close);
}

function start() {
  if (!document.querySelector("[data-loader=link]")) return setTimeout(start, 5);
  sliders.start();
  controls.start();
  charts.start();
  field.start();
  debrief.start();
  mapLayers.start();
  views.start();
  lessons.start();
  sections.start(() => {
    controls.mount();
    charts.mount();
    sliders.mount();
    sliders.show();
    controls.show();
    views.show();
    lessons.show();
    field.show();
    debrief.show();
    mapLayers.show();
  });
  state.onChange(({ slid, refused }) => {
    sliders.show(slid);
    controls.show(refused, slid);
    longRun.show();
    if (slid) return;
    views.show();
    lessons.show();
    mapLayers.show();
  });
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  state.start();
}

window.dash_clientside ??= {};
window.dash_clientside.redcap = { resolved };
start();
