// Starts the page's scripts, and says what each button does.

import * as charts from "./charts.mjs";
import * as controls from "./controls.mjs";
import { copy, saveFromServer, saveImage } from "./downloads.mjs";
import * as field from "./field.mjs";
import { resolved } from "./loaders.mjs";
import * as longRun from "./long_run.mjs";
import * as sections from "./sections.mjs";
import * as sliders from "./sliders.mjs";
import * as state from "./state.mjs";

function pin() {
  const name = document.getElementById("pin-name");
  state.edit({ pin: name?.value ?? "" });
  if (name) controls.setText(name, "");
}

const ACTIONS = {
  edit: ({ dataset }) => state.edit(JSON.parse(dataset.edits)),
  open(anchor) {
    const theme = state.isChanged("theme") ? `&theme=${state.value("theme")}` : "";
    state.open(anchor.search + theme);
    scrollTo(0, 0);
  },
  pin,
  play: ({ dataset }) => charts.play(dataset.chart),
  theme: () => state.set({ theme: sections.theme() === "dark" ? "light" : "dark" }),
  "copy-link": (button) => copy(state.link(), button),
  "copy-text": (button) => copy(document.getElementById(button.dataset.source).textContent, button),
  download: ({ dataset: { chart, format } }) =>
    format === "csv" ? saveFromServer(`data/${chart}.csv`) : saveImage(chart, format),
  export: ({ dataset }) => saveFromServer(`api/v1/plan/${dataset.kind}`),
  "choose-files": field.choose,
  "read-again": field.readAgain,
  "take-as": ({ dataset }) => field.takeAs(dataset.devices),
  report: () => saveFromServer("report.html"),
  "long-run": ({ dataset }) => longRun.start(dataset.trials),
  "cancel-run": longRun.cancel,
};

function onClick(event) {
  const takeAway = document.getElementById("take-away");
  if (event.isTrusted && !takeAway.contains(event.target)) takeAway.open = false;
  const element = event.target.closest("[data-action], a[data-view]");
  const opensElsewhere = element?.href && (event.ctrlKey || event.metaKey || event.shiftKey);
  if (!element || opensElsewhere || !state.isLoaded()) return;
  event.preventDefault();
  if (element.dataset.view) state.edit({ view: element.dataset.view });
  else ACTIONS[element.dataset.action](element);
}

function onKey({ key, target }) {
  if (key === "Enter" && target.id === "pin-name") pin();
  if (key === "Enter" && target.id === "field-crs") field.readAgain();
  const takeAway = document.getElementById("take-away");
  if (key === "Escape" && takeAway.open) {
    takeAway.open = false;
    takeAway.querySelector("summary").focus();
  }
}

function start() {
  if (!document.querySelector("[data-loader=link]")) return setTimeout(start, 5);
  sliders.start();
  controls.start();
  charts.start();
  field.start();
  sections.start(() => {
    controls.show();
    field.show();
  });
  state.onChange(({ slid, refused }) => {
    sliders.show(slid);
    controls.show(refused, slid);
    longRun.show();
  });
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  state.start();
}

window.dash_clientside ??= {};
window.dash_clientside.redcap = { resolved };
start();
