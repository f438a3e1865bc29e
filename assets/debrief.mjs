// A flight's log and its levels: sending them to the server, and keeping their card.
// The files stay in this tab, and are sent again for each comparison.

import { button, element, made, until } from "./elements.mjs";
import { offerUndo } from "./notices.mjs";
import { theme } from "./sections.mjs";
import * as state from "./state.mjs";
import * as views from "./views.mjs";

const picker = made("input", { type: "file", hidden: true, id: "debrief-picker" });
let files = {}; // `log` and `levels`
let answer = null; // the reply, as text and parsed, and the query that it is for
let problem = "";
let sending = null;
let drawn = {};
let flownQueries = {}; // by the mark of each log that was learnt from
try {
  flownQueries = sessionStorage; // which outlives a reload, if the browser allows it
} catch {}

const ASIDE = /^(theme|pin\d(_name)?)$/; // keys that play no part in the plan
const keysOf = (query) => Object.fromEntries(new URLSearchParams(query));
const blank = (keys) => Object.fromEntries(keys.map((key) => [key, ""]));
const presentKeys = () => Object.keys(keysOf(state.query()));
const planQuery = () => state.query(blank(presentKeys().filter((key) => ASIDE.test(key))));
const openFlownPlan = () => state.edit({ ...blank(Object.keys(keysOf(planQuery()))), ...keysOf(answer.query) });

function usesLearnt() {
  const learnt = Object.entries(answer?.reply.learnt ?? {});
  return learnt.length > 0 && learnt.every(([key, text]) => state.value(key) === text);
}

function status() {
  if (sending) return [`Reading ${sending.given.log.name}…`];
  if (!files.log) return [problem || "The levels need their flight's log.", button("Choose the log…", () => choose("log"))];
  if (problem) return [problem];
  if (!answer || answer.query === planQuery()) return [];
  if (usesLearnt()) return ["The plan above uses what was learnt. This card shows the plan that was flown."];
  // A fit against any other plan would blame the radio for that plan's beams and power.
  if (answer.reply.is_of_plan) {
    return ["The plan above has changed. This card shows the plan that was flown.", button("Open that plan", openFlownPlan)];
  }
  return ["The log did not match the plan that was open.", button("Compare again", () => send(files, planQuery()))];
}

export function show() {
  const { classList } = document.body;
  classList.toggle("has-debrief", Boolean(files.log || files.levels || problem));
  classList.toggle("debriefing", Boolean(sending));
  classList.toggle("uses-learnt", usesLearnt());
  const box = element("debrief-content");
  if (!box) return;
  element("debrief-status").replaceChildren(...status());
  element("debrief-status").classList.toggle("problem", Boolean(problem));
  if (drawn.box === box && drawn.answer === answer && drawn.theme === theme()) return;
  drawn = { box, answer, theme: theme() };
  const template = answer?.reply.templates[theme()];
  if (template && matchMedia("(pointer: coarse)").matches) template.layout.dragmode = false;
  const themed = (key, value) => (key === "template" ? template : value);
  window.dash_clientside.set_props(box.id, { children: answer && JSON.parse(answer.text, themed).content });
}

async function upload(given, query, signal) {
  const limit = Number(element("card-debrief")?.dataset.limit);
  if (given.log.size > limit) {
    return JSON.stringify({ error: `A log may have ${limit / 1e6} MB. Give one flight's log at a time.` });
  }
  const body = new FormData();
  for (const part of ["levels", "log"]) if (given[part]) body.append(part, given[part]);
  try {
    const text = await (await fetch(`_debrief?${query}`, { method: "POST", body, signal })).text();
    return JSON.parse(text) && text;
  } catch {
    return JSON.stringify({ error: "The files could not be sent. If one has changed, choose it again." });
  }
}

/** Every change of the files comes through here, so that none of them goes without a word. */
function keep(newFiles, newAnswer) {
  const before = [files, answer];
  const lost = Object.entries(files).filter(([kind, file]) => file !== newFiles[kind]);
  const become = (kept) => {
    sending?.abort();
    [files, answer, problem, sending] = [...kept, "", null];
    show();
  };
  become([newFiles, newAnswer]);
  offerUndo("debrief", lost.map(([kind, file]) => `the ${kind} “${file.name}”`), () => become(before));
}

/** A refusal keeps the files and the comparison from before it. */
async function send(given, query) {
  sending?.abort();
  const { signal } = (sending = Object.assign(new AbortController(), { given }));
  show();
  const text = await upload(given, query, signal);
  if (signal.aborted) return;
  const reply = JSON.parse(text);
  if (!reply.error) return keep(given, { text, reply, query });
  // Levels that came with a refused first log wait for the next one.
  if (!files.log && given.levels && !reply.error.includes(given.levels.name)) keep({ levels: given.levels }, null);
  [problem, sending] = [reply.error, null];
  show();
}

async function openCard() {
  if (state.value("view") !== "flight") await state.edit(views.editsToOpen("flight"));
  await state.settled();
  await until(() => state.value("view") !== "flight" || element("card-debrief"));
}

/** Tells a log again under any name, by its size and its end. */
const markOf = async (log) => `flown ${log.size} ${await log.slice(-200).text().catch(() => log.name)}`;

/** A plan that uses what was learnt from a log is not the plan that the log flew. The tab remembers which was. */
async function flownQuery(log) {
  if (log === files.log) return answer.query;
  return (state.value("measured") && flownQueries[await markOf(log)]) || planQuery();
}

/** Takes the logs and the tables of levels that the user has given. */
export async function takeFiles(logs, tables) {
  if (!logs.length && !tables.length) return;
  await openCard();
  // Levels belong to one flight, and to the plan that it flew.
  const isOtherLog = logs[0] && files.log && (await markOf(logs[0])) !== (await markOf(files.log));
  const held = isOtherLog ? {} : (sending?.given ?? files);
  const given = { ...held, ...(logs[0] && { log: logs[0] }), ...(tables[0] && { levels: tables[0] }) };
  if (logs.length > 1 || tables.length > 1) problem = "Give one log at a time, with one file of levels.";
  else if (given.log) send(given, await flownQuery(given.log));
  else keep(given, null);
  show();
  element("card-debrief")?.scrollIntoView({ block: "start" });
}

function choose(kind) {
  picker.onchange = () => {
    takeFiles(kind === "log" ? [...picker.files] : [], kind === "levels" ? [...picker.files] : []);
    picker.value = "";
  };
  picker.click();
}

const ACTIONS = {
  "choose-log": () => choose("log"),
  "choose-levels": () => choose("levels"),
  close: () => keep({}, null),
  async "plan-again"() {
    const { learnt } = answer.reply;
    flownQueries[await markOf(files.log)] = answer.query;
    const measured = new Set([...state.value("measured").split(","), ...Object.keys(learnt)].filter(Boolean));
    const refusal = await state.edit({ ...learnt, measured: [...measured].join(","), flown: answer.query });
    if (!refusal) scrollTo(0, 0);
  },
};

export function start() {
  document.body.append(picker);
  document.addEventListener("click", ({ target }) => ACTIONS[target.closest("[data-debrief]")?.dataset.debrief]?.());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
  state.onChange(({ slid }) => slid || show());
}
