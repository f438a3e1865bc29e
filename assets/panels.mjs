// Keeps the open view's panels in step with the state.

import { Lane } from "./lanes.mjs";
import { computePanel, followsLongRun } from "./long_run.mjs";
import { notify } from "./notices.mjs";
import { Sketcher } from "./sketch.mjs";
import * as state from "./state.mjs";

const REST_MS = 250;
const DRAG_PAUSE_MS = 200; // without a move for this long, a drag is at rest
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const errors = new Map();
let openView = null;
let panels = [];
let snippets;
let hasWebGl;

export function theme() {
  const chosen = state.value("theme");
  return chosen === "auto" ? (systemIsDark.matches ? "dark" : "light") : chosen;
}

/** Whether the link asks for surfaces, which this browser cannot draw. */
function lacksWebGl() {
  if (state.value("view") !== "tradeoffs" || state.value("plot") !== "surface") return false;
  hasWebGl ??= Boolean(document.createElement("canvas").getContext("webgl"));
  return !hasWebGl;
}

function showErrors() {
  notify("panels", [...new Set(errors.values())]);
  document.body.classList.toggle("refused", errors.size > 0);
}

function isInSight(id) {
  const { top, bottom } = document.getElementById(id).getBoundingClientRect();
  return top < innerHeight && bottom > 0;
}

/** A slow panel rests between requests. Out of sight, it waits for a pause in the quick ones. */
function panelLane({ dataset }) {
  let shown = {};
  const isQuick = dataset.eager === "true";
  const quickOnesAreBusy = () => panels.some((p) => !p.restMs && p.wasActiveWithin(REST_MS));
  const sketcher = new Sketcher(() => `_sketch/${dataset.lane}?${state.query()}`);
  let afterSketch = false;
  let hasDrawn = false;
  let computedQuery = null;
  async function compute() {
    const outcome = await computePanel(dataset.lane);
    if (outcome === "done") computedQuery = state.query();
    if (outcome !== "cancelled") return lane.ask();
    errors.set(dataset.lane, "Planning stopped, so what is dimmed is out of date.");
    showErrors();
  }
  const lane = new Lane(dataset.lane, {
    restMs: isQuick ? 0 : REST_MS,
    mustWait: () =>
      sketcher.wasActiveWithin(DRAG_PAUSE_MS) ||
      (!isQuick && quickOnesAreBusy() && (dataset.patient === "true" || !isInSight(dataset.watch))),
    compose() {
      afterSketch = sketcher.handBack() || afterSketch;
      return {
        query: state.query(lacksWebGl() ? { plot: "heatmap" } : {}),
        theme: theme(),
        touch: matchMedia("(pointer: coarse)").matches,
        afterLongRun: followsLongRun() || computedQuery === state.query(),
        afterSketch,
        shown: afterSketch ? {} : shown,
      };
    },
    receive(reply, outputs) {
      sketcher.learn(outputs);
      if (reply.shown) [shown, afterSketch, hasDrawn] = [reply.shown, false, true];
      if (isQuick) document.getElementById("preview")?.remove();
      if (reply.error) errors.set(dataset.lane, reply.error);
      else errors.delete(dataset.lane);
      showErrors();
      if (reply.needsLongRun && !lane.wanted) lane.holdFor(compute());
    },
  });
  lane.follow = (slid) => {
    if (slid && dataset.sketched === "true" && !errors.size && hasDrawn) sketcher.ask();
    else sketcher.stop();
    lane.ask();
  };
  return lane;
}

function mount(view, onMounted) {
  if (view !== openView) return;
  const root = document.getElementById(`view-${view}`);
  if (!root) {
    document.body.dataset.activity = "busy";
    setTimeout(() => mount(view, onMounted), 5);
    return;
  }
  panels = [...root.querySelectorAll("[data-lane]")].map(panelLane);
  panels.forEach((panel) => panel.ask());
  // The figures that came with the page stand in for the headline until its own arrive.
  const [preview, headline] = [document.getElementById("preview"), root.querySelector(".headline")];
  if (preview && headline) headline.before(preview);
  else preview?.remove();
  onMounted();
}

function refresh(onMounted, slid) {
  document.documentElement.dataset.theme = theme();
  document.body.classList.toggle("many-curves", /(^|&)(family|pin\d)=/.test(state.query()));
  const flat = "3D surfaces need WebGL, which this browser lacks. These are heat maps instead.";
  notify("webgl", lacksWebGl() ? [flat] : []);
  if (state.value("view") === openView) {
    panels.forEach((panel) => panel.follow(slid));
  } else {
    openView = state.value("view");
    panels.splice(0).forEach((panel) => panel.close());
    errors.clear();
    showErrors();
    mount(openView, onMounted);
  }
  if (document.getElementById("take-away").open) snippets.ask();
}

/** `onMounted` runs whenever a new view's elements have arrived. */
export function start(onMounted) {
  const compose = () => ({ query: state.query(), pageUrl: state.pageUrl() });
  snippets = new Lane("snippets", { compose, receive() {}, restMs: REST_MS });
  document.getElementById("take-away").addEventListener("toggle", ({ target }) => {
    if (target.open) snippets.ask();
  });
  state.onChange(({ slid }) => refresh(onMounted, slid));
  systemIsDark.addEventListener("change", () => state.isLoaded() && refresh(onMounted));
}
