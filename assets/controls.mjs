// Entries, selects and pins: showing the state in them, and turning their use into edits.

import { element, made } from "./elements.mjs";
import * as state from "./state.mjs";

const MARKS = { measured: "Learnt from a flight's log.", assumed: "No source backs this default." };
const keyOf = (control) => control.dataset.key ?? control.id.replace("entry-", "");
const all = (selector) => [...document.querySelectorAll(selector)];
const written = new WeakMap(); // what each entry was last given or last sent
let inputs;

function labelAndUnit(key) {
  inputs ??= JSON.parse(document.querySelector(".page").dataset.inputs);
  return inputs[key] ?? [key, ""];
}

const isPercentage = (key) => labelAndUnit(key)[1] === "%";

function shownText(key) {
  const text = state.shown(key);
  return isPercentage(key) && text ? String(Number((text * 100).toPrecision(12))) : text;
}

export const labelOf = (key) => labelAndUnit(key)[0];
export const withUnit = (key) =>
  document.querySelector(`#select-${key} [value="${CSS.escape(state.shown(key))}"]`)?.text ??
  `${shownText(key)}${isPercentage(key) ? "" : " "}${labelAndUnit(key)[1]}`.trim();

/** Text, not number fields, so that `−2,5` and `18 dBm` reach the parser. */
export function mount() {
  for (const box of all("[data-box]:empty")) {
    const { box: id, placeholder = "", type = "text" } = box.dataset;
    const settings = { id, placeholder, type, autocomplete: "off", spellcheck: false };
    box.append(Object.assign(document.createElement("input"), settings));
  }
  for (const control of all("input[id^=entry-], select[data-key]")) {
    const help = `help-${keyOf(control)}`;
    if (document.getElementById(help)) control.setAttribute("aria-describedby", help);
  }
}

function showEntry(entry, refused) {
  const key = keyOf(entry);
  if (entry.type === "checkbox") return void (entry.checked = state.value(key) === "true");
  if (state.placeholder(key) !== undefined) entry.placeholder = state.placeholder(key);
  // What was typed stays in the box, to be put right.
  const isRefused = Boolean(refused) && key in refused;
  entry.ariaInvalid = isRefused;
  if (!isRefused && written.get(entry) !== shownText(key)) {
    entry.value = shownText(key);
    written.set(entry, entry.value);
  }
}

function showPreset(select) {
  const holds = ([key, text]) => (text ? state.value(key) === text : !state.isChanged(key));
  const fits = ({ dataset }) => dataset.edits && Object.entries(JSON.parse(dataset.edits)).every(holds);
  select.value = [...select.options].find(fits)?.value ?? "";
}

/** A word after a control's label, on where its value comes from. */
function mark(control, word, isWanted) {
  const shown = control.querySelector(`[data-mark=${word}]`);
  if (!isWanted) return shown?.remove();
  if (shown) return;
  const added = made("span", { className: word, textContent: ` ${word}`, title: MARKS[word] });
  added.dataset.mark = word;
  control.querySelector("label").append(added);
}

function showWhatActs() {
  const measured = state.value("measured").split(",");
  for (const control of all("[data-control]")) {
    const key = control.dataset.control;
    mark(control, "measured", measured.includes(key));
    mark(control, "assumed", state.isAssumed(key));
    control.hidden = Boolean(state.whyIdle(key));
    control.classList.toggle("is-changed", state.isChanged(key) && state.shown(key) !== "");
  }
  for (const counter of all(".fold > summary > .changed")) {
    const count = counter.closest(".fold").querySelectorAll(".is-changed:not([hidden])").length;
    const learnt = counter.closest(".fold").querySelectorAll(".control:not([hidden]) .measured").length;
    counter.textContent = learnt ? ` · ${learnt} measured` : count ? ` · ${count} changed` : "";
  }
  for (const option of all("#select-axis option")) {
    option.hidden = Boolean(state.whyIdle(option.value)) && !option.selected;
  }
}

/** A preset names the scenario only until one of its inputs is changed. */
function showPresetName() {
  const select = document.getElementById("select-preset");
  const isChanged = select?.dataset.inputs.split(" ").some(state.isChanged);
  if (select) select.value = isChanged ? "changed" : state.value("preset");
}

export async function addPin() {
  const name = document.getElementById("pin-name");
  const refusal = await state.edit({ pin: name?.value ?? "" });
  if (name && !refusal) name.value = "";
}

/** A pin's name is an entry like any other, so typing over it renames the pin. */
function pinChip(list, key) {
  const name = made("input", { id: `entry-${list.id}-${key}`, type: "text" });
  name.dataset.key = `${key}_name`;
  const remove = () => state.edit({ [key]: "", [`${key}_name`]: "" });
  return made("li", {}, name, made("button", { type: "button", textContent: "✕", onclick: remove }));
}

function showPins() {
  const pins = state.pins();
  for (const list of all("#pin-list, #pin-names")) {
    if (list.dataset.keys !== String(pins.map((pin) => pin.key))) {
      list.dataset.keys = pins.map((pin) => pin.key);
      list.replaceChildren(...pins.map((pin) => pinChip(list, pin.key)));
    }
    pins.forEach(({ name }, at) => {
      Object.assign(list.children[at].firstChild, { ariaLabel: `Rename ${name}`, title: `Rename ${name}` });
      list.children[at].lastChild.ariaLabel = `Unpin ${name}`;
    });
  }
  document.body.classList.toggle("long-names", pins.some(({ name }) => name.length > 16));
  const counted = (count) => `Compare${count ? ` (${count})` : ""}`;
  document.getElementById("open-comparison").textContent = counted(pins.length);
  const plans = pins.filter((pin) => pin.isPlan).length;
  Object.assign(document.querySelector("#pin-tray .in-plan"), { textContent: counted(plans), hidden: !plans });
  document.getElementById("card-pinned-plans")?.toggleAttribute("hidden", !plans);
}

export function show(refused, slid) {
  if (!slid) showPins(); // first, since their names are entries
  all("input[id^=entry-]").forEach((entry) => showEntry(entry, refused));
  showPresetName();
  if (slid) return; // a slider changes none of the rest
  for (const select of all("select[data-key]:not(#select-preset)")) select.value = state.shown(select.dataset.key);
  all("select[data-presets]").forEach(showPreset);
  showWhatActs();
}

function submit({ target }) {
  if (!target.matches?.("input[id^=entry-][type=text]") || target.value === written.get(target)) return;
  written.set(target, target.value);
  // Clearing a refused value takes it back, and leaves the value that is in force.
  if (target.ariaInvalid === "true" && !target.value.trim()) return void state.edit({});
  const lacksSign = isPercentage(keyOf(target)) && target.value.trim() && !target.value.includes("%");
  state.edit({ [keyOf(target)]: target.value + (lacksSign ? "%" : "") });
}

/** A remedy's button goes when it is used, and would take the keyboard's place in the page with it. */
async function keepFocus(pressed) {
  const place = pressed.closest(".card, .step, #pin-tray");
  await new Promise((resume) => setTimeout(resume)); // after the button's own action
  await state.settled();
  const isGone = !pressed.isConnected || getComputedStyle(pressed).visibility === "hidden";
  if (!isGone || ![pressed, document.body].includes(document.activeElement)) return;
  Object.assign(place?.offsetHeight ? place : element("results"), { tabIndex: -1 }).focus({ preventScroll: true });
}

function onPress(event) {
  const pressed = event.target.closest("button");
  if (event.detail > 1 && pressed?.dataset.action === "pin") event.stopPropagation(); // a double click pins once
  else if (pressed === document.activeElement) keepFocus(pressed);
}

export function start() {
  document.addEventListener("click", onPress, true);
  document.addEventListener("submit-entries", () => submit({ target: document.activeElement }));
  document.addEventListener("focusout", submit);
  document.addEventListener("keydown", (event) => event.key === "Enter" && submit(event));
  document.addEventListener("change", ({ target }) => {
    if (target.matches("input[id^=entry-][type=checkbox]")) state.edit({ [keyOf(target)]: String(target.checked) });
    if (target.matches("select[data-key]")) state.edit({ [target.dataset.key]: target.value });
    if (target.id === "select-drone" && target.value === "own") {
      Object.assign(document.getElementById("fold-drone"), { open: true }).scrollIntoView({ block: "nearest" });
    }
    if (target.matches("select[data-presets]")) {
      state.edit(JSON.parse(target.selectedOptions[0].dataset.edits));
    }
  });
}
