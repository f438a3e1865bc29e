// Typed entries, selects and tabs: showing the state in them, and turning their use into edits.

import * as state from "./state.mjs";

const keyOf = (entry) => entry.id.replace("entry-", "");
const written = new WeakMap(); // what each entry was last given or last sent
const settling = new Map();

export function setText(input, text) {
  window.dash_clientside.set_props(input.id, { value: text });
}

function showEntry(entry, refused) {
  const key = keyOf(entry);
  if (document.getElementById(`help-${key}`)) entry.setAttribute("aria-describedby", `help-${key}`);
  if (state.placeholder(key) !== undefined) entry.placeholder = state.placeholder(key);
  // What was typed stays in the box, to be put right.
  const isRefused = Boolean(refused) && key in refused;
  entry.setAttribute("aria-invalid", isRefused);
  // The field's box is for rectangles. The text of a file would mean nothing to the eye.
  const text = key === "field" && state.value(key).startsWith("F") ? "" : state.value(key);
  if (!isRefused && written.get(entry) !== text) {
    written.set(entry, text);
    setText(entry, text);
  }
}

function showTabs() {
  for (const tab of document.querySelectorAll("a[data-view]")) {
    const isOpen = tab.dataset.view === state.value("view");
    tab.href = `?${state.query({ view: tab.dataset.view })}`;
    if (!tab.dataset.question) continue;
    if (isOpen && tab.ariaCurrent !== "page") {
      document.getElementById("question").textContent = tab.dataset.question;
      document.title = `${tab.textContent} · RedCap Beam Explorer`;
    }
    tab.ariaCurrent = isOpen ? "page" : null;
  }
}

function showIdle() {
  for (const element of document.querySelectorAll("[data-idle]")) {
    const reason = state.whyIdle(element.dataset.idle);
    const text = reason ? `Not used here: ${reason}.` : "";
    if (element.textContent !== text) element.textContent = text;
  }
  document.getElementById("field-elsewhere").hidden = !(state.whyIdle("field") && state.field());
}

/** During a drag only the box is written, since each word to Dash takes several milliseconds. */
function showSlid(key) {
  const entry = document.getElementById(`entry-${key}`);
  written.set(entry, state.value(key));
  entry.value = state.value(key);
  clearTimeout(settling.get(key));
  settling.set(key, setTimeout(() => document.activeElement !== entry && setText(entry, entry.value), 250));
}

export function show(refused, slid) {
  if (slid) showSlid(slid);
  document.querySelectorAll("input[id^=entry-]").forEach((entry) => showEntry(entry, refused));
  for (const select of document.querySelectorAll("select[data-key]")) {
    select.value = state.value(select.dataset.key);
  }
  const folded = [...document.querySelectorAll("#more-inputs :is(input, select)")];
  const changed = folded.filter((control) => state.isChanged(control.dataset.key ?? keyOf(control)));
  document.getElementById("more-changed").textContent = changed.length
    ? ` ${changed.length} changed`
    : "";
  showIdle();
  showTabs();
}

function submit({ target }) {
  if (target.matches?.("input[id^=entry-]") && target.value !== written.get(target)) {
    written.set(target, target.value);
    state.edit({ [keyOf(target)]: target.value });
  }
}

export function start() {
  document.addEventListener("focusout", submit);
  document.addEventListener("keydown", (event) => event.key === "Enter" && submit(event));
  document.addEventListener("change", ({ target }) => {
    if (target.matches("select[data-key]")) state.edit({ [target.dataset.key]: target.value });
  });
}
