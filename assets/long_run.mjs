// Work with progress and cancel: the open view at the paper's number of drops, or a slow section.

import { notify } from "./notices.mjs";
import * as state from "./state.mjs";

let running = null;
let finished = null; // the trials of the run that is shown, and those from before it

const part = (selector) => document.querySelector(`#long-run ${selector}`);

export const followsLongRun = () => finished?.trials === state.value("trials");
export const cancel = () => running?.abort();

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
  const back = followsLongRun() ? ` A slider returns to ${count(finished.before)}.` : "";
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

async function follow(path, query, signal) {
  const reply = await fetch(`${path}?${query}`, { method: "POST", signal });
  if (!reply.ok) throw new Error((await reply.json()).error);
  let last = {};
  for await (last of statuses(reply)) {
    if (last.error) throw new Error(last.error);
    part("progress").value = last.progress;
  }
  if (!last.done) throw new Error("The connection ended early.");
}

/** Shows a run's progress until it ends, and says whether it finished. */
async function run(path, query, label) {
  const own = (running = new AbortController());
  part("progress").value = 0;
  part("[role=status]").textContent = label;
  notify("long-run");
  show();
  try {
    await follow(path, query, own.signal);
    return true;
  } catch (error) {
    if (!own.signal.aborted) notify("long-run", [`The long run stopped. ${error.message}`]);
    return false;
  } finally {
    running = null;
    setTimeout(show);
  }
}

export async function start(trials) {
  if (running) return;
  const [asked, before, query] = [state.query(), state.value("trials"), state.query({ trials })];
  const finishes = run("_long-run", query, "Running…");
  part("[data-action=cancel-run]").focus();
  if (!(await finishes)) return;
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

/**
 * Computes one section that would take too long to wait for in silence, after those asked before it.
 * Gives "done", "cancelled", or "outdated" if the state has moved on.
 */
export function computeSection(name) {
  const query = state.query();
  queue = queue.then(async () => {
    while (running) await new Promise((resume) => setTimeout(resume, 100));
    if (query === state.query() && query !== cancelledQuery) {
      sectionRun = query;
      const hasFinished = await run(`_long-run/${name}`, query, "Planning…");
      sectionRun = null;
      if (!hasFinished && query === state.query()) cancelledQuery = query;
    }
    return query !== state.query() ? "outdated" : query === cancelledQuery ? "cancelled" : "done";
  });
  return queue;
}

state.onChange(() => {
  cancelledQuery = null;
  if (sectionRun !== null && sectionRun !== state.query()) cancel();
});
