// Keeps the open view's sections in step with the state.

import { button, element, until } from "./elements.mjs";
import { Loader } from "./loaders.mjs";
import { computeSection, followsLongRun, forgetCancel } from "./long_run.mjs";
import { notify } from "./notices.mjs";
import { LiveUpdater } from "./live_update.mjs";
import * as state from "./state.mjs";

const REST_MS = 250;
const DRAG_PAUSE_MS = 200; // without a move for this long, a drag is at rest
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const errors = new Map();
let openView = null;
let sections = [];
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
  notify("sections", [...new Set(errors.values())]);
  document.body.classList.toggle("refused", errors.size > 0);
}

function isInSight(id) {
  const { top, bottom } = document.getElementById(id).getBoundingClientRect();
  return top < innerHeight && bottom > 0;
}

/** A slow section rests between requests. Out of sight, it waits for a pause in the quick ones. */
function sectionLoader({ dataset }) {
  let shown = {};
  const fills = dataset.fills.split(" ");
  // Until it has its answer, what it shows is of another state, and its buttons must not be used.
  const markStale = (isStale, ids = fills) =>
    ids.forEach((id) => document.getElementById(id)?.toggleAttribute("data-stale", isStale));
  const isQuick = dataset.eager === "true";
  const quickOnesAreBusy = () => sections.some((p) => !p.restMs && p.wasActiveWithin(REST_MS));
  const updater = new LiveUpdater(() => `_live/${dataset.loader}?${state.query()}`);
  let afterLiveUpdate = false;
  let hasDrawn = false;
  let computedQuery = null;
  const status = element(`${dataset.loader}-status`); // of an aside, whose failure spoils nothing else
  function fail(reason) {
    const retry = () => {
      forgetCancel();
      loader.follow();
    };
    if (status) return status.replaceChildren(reason, button("Try again", retry));
    markStale(true);
    errors.set(dataset.loader, reason);
    showErrors();
  }
  function showFound(texts) {
    for (const [id, children] of Object.entries(texts)) window.dash_clientside.set_props(id, { children });
    shown = {};
    markStale(false);
  }
  async function compute() {
    const asked = state.query();
    const { isDone, failure } = await computeSection(dataset.loader, showFound);
    if (isDone) computedQuery = asked;
    if (!failure) return loader.ask();
    fail(status ? failure : `${failure} What is dimmed is out of date. Change an input to go on.`);
  }
  const loader = new Loader(dataset.loader, {
    restMs: isQuick ? 0 : REST_MS,
    mustWait: () =>
      state.isBeingEdited() || // its answer may take this view out of the page
      (dataset.live !== "true" && document.body.matches(".planning.reading")) || // the field will change
      updater.wasActiveWithin(DRAG_PAUSE_MS) ||
      (!isQuick && quickOnesAreBusy() && (dataset.patient === "true" || !isInSight(fills.at(-1)))) ||
      (dataset.patient === "true" && !updater.isPrepared()),
    isNeedless: () => Boolean(dataset.condition) && !document.querySelector(dataset.condition),
    compose() {
      status?.replaceChildren(status.dataset.working);
      afterLiveUpdate = updater.handBack() || afterLiveUpdate;
      return {
        query: state.query(lacksWebGl() ? { plot: "heatmap" } : {}),
        theme: theme(),
        touch: matchMedia("(pointer: coarse)").matches,
        afterLongRun: computedQuery === state.query(),
        showsProgress: followsLongRun(),
        afterLiveUpdate,
        shown: afterLiveUpdate ? {} : shown,
      };
    },
    receive(reply, outputs) {
      updater.learn(outputs);
      if (reply.shown) [shown, afterLiveUpdate, hasDrawn] = [reply.shown, false, true];
      if (reply.shown && !loader.wanted) markStale(false);
      if (isQuick) document.getElementById("preview")?.remove();
      if (reply.shown) status?.replaceChildren();
      errors.delete(dataset.loader);
      if (reply.drawnInstead?.length) {
        shown = {};
        if (!loader.wanted) markStale(false, reply.drawnInstead);
      }
      if (reply.error && !reply.drawnInstead?.length) fail(reply.error);
      else showErrors();
      if (reply.needsLongRun && !loader.wanted) loader.holdFor(compute());
    },
  });
  loader.follow = (slid) => {
    const isLive = Boolean(slid) && dataset.live === "true" && !errors.size && hasDrawn;
    if (isLive) updater.ask();
    else updater.stop();
    status?.replaceChildren();
    markStale(!isLive);
    loader.ask();
  };
  return Object.assign(loader, { fills });
}

/** Waits for the element of this id to show the present state, and says whether it then does. */
export async function caughtUp(id) {
  const isBehind = (loader) => loader.fills.includes(id) && loader.wasActiveWithin(REST_MS);
  await state.settled();
  await until(() => !state.isBeingEdited() && ![...sections, snippets].some(isBehind));
  return element(id)?.hasAttribute("data-stale") === false;
}

function mount(view, onMounted) {
  if (view !== openView) return;
  const root = document.getElementById(`view-${view}`);
  if (!root) {
    document.body.dataset.activity = "busy";
    setTimeout(() => mount(view, onMounted), 5);
    return;
  }
  sections = [...root.querySelectorAll("[data-loader]")].map(sectionLoader);
  sections.forEach((section) => section.ask());
  // The figures that came with the page stand in for the headline until its own arrive.
  const [preview, headline] = [document.getElementById("preview"), root.querySelector(".headline")];
  if (preview && headline) headline.before(preview);
  else preview?.remove();
  onMounted();
}

function refresh(onMounted, slid) {
  document.documentElement.dataset.theme = theme();
  document.body.classList.toggle("many-curves", /(^|&)(family|pin\d)=/.test(state.query()));
  document.body.classList.toggle("long-legends", /(^|&)(family|pin[2-9])=/.test(state.query()));
  const flat = "3D surfaces need WebGL, which this browser lacks. These are heat maps instead.";
  notify("webgl", lacksWebGl() ? [flat] : []);
  if (state.value("view") === openView) {
    sections.forEach((section) => section.follow(slid));
  } else {
    openView = state.value("view");
    sections.splice(0).forEach((section) => section.close());
    errors.clear();
    showErrors();
    mount(openView, onMounted);
  }
  if (document.getElementById("take-away").open) snippets.ask();
}

/** `onMounted` runs whenever a new view's elements have arrived. */
export function start(onMounted) {
  const compose = () => ({ query: state.query(), pageUrl: state.pageUrl() });
  snippets = new Loader("snippets", { compose, receive() {}, restMs: REST_MS });
  snippets.fills = ["python-snippet", "shell-snippet"];
  document.getElementById("take-away").addEventListener("toggle", ({ target }) => {
    if (target.open) snippets.ask();
  });
  state.onChange(({ slid }) => refresh(onMounted, slid));
  systemIsDark.addEventListener("change", () => state.isLoaded() && refresh(onMounted));
}
