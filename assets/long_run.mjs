// Rerunning the open view at the paper's number of drops, with progress and cancel.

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

async function follow(query, signal) {
  const reply = await fetch(`_long-run?${query}`, { method: "POST", signal });
  if (!reply.ok) throw new Error((await reply.json()).error);
  let last = {};
  for await (last of statuses(reply)) {
    if (last.error) throw new Error(last.error);
    part("progress").value = last.progress;
  }
  if (!last.done) throw new Error("The connection ended early.");
}

export async function start(trials) {
  if (running) return;
  const [asked, before] = [state.query(), state.value("trials")];
  running = new AbortController();
  part("progress").value = 0;
  part("[role=status]").textContent = "Running…";
  notify("long-run");
  show();
  part("[data-action=cancel-run]").focus();
  const query = state.query({ trials });
  try {
    await follow(query, running.signal);
    if (state.query() === asked) {
      finished = { trials, before };
      state.set({ trials });
    } else {
      const link = `${state.pageUrl()}?${query}`;
      notify("long-run", [`The long run finished after you moved on. Its result is at ${link}`]);
    }
  } catch (error) {
    if (!running.signal.aborted) notify("long-run", [`The long run stopped. ${error.message}`]);
  }
  running = null;
  show();
}
