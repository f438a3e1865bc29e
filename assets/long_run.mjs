// Work with progress and cancel: the open view at the paper's number of drops, or a slow section.

import { until } from "./elements.mjs";
import { notify } from "./notices.mjs";
import * as state from "./state.mjs";
import { isPlanning } from "./views.mjs";

const BUSY_PAUSE_MS = 1500;
let running = null;
let finished = null; // the trials of the run that is shown, and those from before it

const part = (selector) => document.querySelector(`#long-run ${selector}`);

const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
const isCancel = (error) => error.name === "AbortError";

export const followsLongRun = () => finished?.trials === state.value("trials");

/** In Explore, giving up on a rerun's many drops goes back to the quick number, which has an answer at once. */
export function cancel() {
  running?.abort();
  if (sectionRun !== null && followsLongRun() && !isPlanning()) state.set(leaveLongRun());
}

/** A drag needs the quick number of drops again. Returns the values that restore it. */
export function leaveLongRun() {
  const values = followsLongRun() ? { trials: finished.before } : {};
  finished = null;
  return values;
}

export function show() {
  const start = part("[data-action=long-run]");
  const isAtLength = Number(state.value("trials")) >= Number(start.dataset.trials);
  const count = (text) => Number(text).toLocaleString("en");
  const back = followsLongRun() ? ` Moving a slider goes back to ${count(finished.before)}.` : "";
  document.getElementById("long-run").dataset.phase = running ? "running" : isAtLength ? "done" : "";
  if (!running) {
    part("[role=status]").textContent = isAtLength
      ? `${count(state.value("trials"))} drops.${back}`
      : "";
  }
}

async function* statuses(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

async function follow(path, query, signal, onStatus) {
  const reply = await fetch(`${path}?${query}`, { method: "POST", signal });
  if (!reply.ok) throw Object.assign(new Error((await reply.json()).error), { isBusy: reply.status === 429 });
  let last = {};
  for await (last of statuses(reply)) {
    if (last.error) throw new Error(last.error);
    part("progress").value = last.progress;
    onStatus(last);
  }
  if (!last.done) throw new Error("The connection ended early.");
}

/** Shows a run's progress until it ends. Gives the error that stopped it, or null if it finished. */
async function run(path, query, label, onStatus = () => {}) {
  const { signal } = (running = new AbortController());
  part("progress").value = 0;
  notify("long-run");
  show();
  try {
    for (;;) {
      part("[role=status]").textContent = label;
      const error = await follow(path, query, signal, onStatus).catch((caught) => caught);
      if (!error?.isBusy) return error ?? null;
      part("[role=status]").textContent = "The server is busy. Waiting for a turn…";
      await pause(BUSY_PAUSE_MS);
    }
  } finally {
    running = null;
    setTimeout(show);
  }
}

export async function start(trials) {
  await state.settled();
  if (running) return;
  const [asked, before, query] = [state.query(), state.value("trials"), state.query({ trials })];
  const ends = run("_long-run", query, "Running…");
  part("[data-action=cancel-run]").focus();
  const error = await ends;
  if (error) return notify("long-run", isCancel(error) ? [] : [`The long run stopped. ${error.message}`]);
  if (state.query() === asked) {
    finished = { trials, before };
    state.set({ trials });
  } else {
    const link = `${state.pageUrl()}?${query}`;
    notify("long-run", [`The long run finished after you moved on. Its result is at ${link}`]);
  }
}

let queue = Promise.resolve();
let sectionRun = null; // the query of the section that is being computed
let cancelledQuery = null;

export const forgetCancel = () => (cancelledQuery = null);

/**
 * Computes one section that would take too long to wait for in silence, after those asked before it.
 * `onTexts` gets the texts of what has been found so far. Gives `{ isDone }`, `{ failure }` in words,
 * or neither if the state has moved on.
 */
export function computeSection(name, onTexts) {
  const query = state.query();
  const isCurrent = () => query === state.query();
  const work = isPlanning() ? "Planning" : "Computing";
  let shownTexts;
  function onStatus({ texts }) {
    if (!texts || !isCurrent() || JSON.stringify(texts) === shownTexts) return;
    shownTexts = JSON.stringify(texts);
    onTexts(texts);
  }
  queue = queue.then(async () => {
    await until(() => !running);
    if (!isCurrent()) return {};
    if (query === cancelledQuery) return { failure: `${work} stopped.` };
    sectionRun = query;
    const error = await run(`_long-run/${name}`, query, `${work}…`, onStatus);
    const wasOutdated = sectionRun === null;
    sectionRun = null;
    if (wasOutdated) return {};
    if (!error) return { isDone: true };
    if (isCancel(error)) cancelledQuery = query;
    return { failure: `${work} stopped. ${isCancel(error) ? "" : error.message}`.trim() };
  });
  return queue;
}

state.onChange(() => {
  forgetCancel();
  if (sectionRun === null || sectionRun === state.query()) return;
  sectionRun = null;
  running?.abort();
});
