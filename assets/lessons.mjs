// The strip of a lesson: its buttons, a clicker's keys, and the way back to the user's own screen.

import { button, element, until } from "./elements.mjs";
import { notify } from "./notices.mjs";
import * as state from "./state.mjs";

const STEPS = { PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1 };
const USES_ARROWS = "input, select, textarea, pre, [role=slider], .scroller";
let wanted = 0; // the lesson last asked for, so that quick presses add up
let ownQuery = ""; // from before the lessons
let revealed; // the slider that was last brought into sight

const current = () => Number(state.value("lesson"));
const linkTo = (number) => document.querySelector(`#lesson [data-lesson="${number}"]`);

export async function open(number) {
  if (!linkTo(number)) return;
  if (!current()) ownQuery = state.query({ view: "", theme: "" }) && state.query();
  wanted = Number(number);
  document.activeElement.blur(); // which enters what was typed, so that Undo can bring it back
  await state.edit({ lesson: String(number) });
  element("lesson-title").focus();
  scrollTo(0, 0);
}

export const step = (by) => open((state.isBeingEdited() && wanted ? wanted : current()) + Number(by));

export const leave = () => state.edit({ lesson: "" }).then(() => element("start-lessons").focus());

function offerReturn(address) {
  const goBack = button("Go back to it", () => state.open(address).then(() => notify("lesson")));
  notify("lesson", ["Before the lessons, you had a scenario of your own."], goBack);
}

/** Scrolls only the sidebar, and only once Dash has loaded its sliders. */
async function reveal(slider) {
  if (!slider || slider === revealed) return;
  revealed = slider;
  await until(() => !slider.isConnected || slider.querySelector("[role=slider]"));
  element("sidebar").scrollTop = slider.offsetTop + slider.offsetHeight + 8 - element("sidebar").clientHeight;
}

export function show() {
  const number = current();
  if (number) notify("lesson");
  else if (ownQuery && ownQuery !== state.query()) offerReturn(ownQuery);
  if (!number) ownQuery = "";
  if (!state.isBeingEdited()) wanted = number;
  element("lesson").hidden = !number;
  element("lesson-title").textContent = linkTo(number)?.ariaLabel ?? "";
  document.body.classList.toggle("in-lesson", number > 0);
  for (const link of document.querySelectorAll("#lesson a")) link.ariaCurrent = link === linkTo(number) ? "step" : null;
  for (const each of document.querySelectorAll("#lesson [data-by]")) each.disabled = !linkTo(number + Number(each.dataset.by));
  const keys = linkTo(number)?.dataset.moves.split(" ") ?? [];
  for (const each of document.querySelectorAll("[data-slider]")) each.classList.toggle("to-move", keys.includes(each.dataset.slider));
  reveal([...document.querySelectorAll(".to-move")].at(-1));
}

/** It captures the page keys, since a slider that was just dragged would take them for a big step. */
export function start() {
  function onKey(event) {
    const { key, target, altKey, ctrlKey, metaKey, shiftKey } = event;
    if (!current() || !(key in STEPS) || altKey || ctrlKey || metaKey || shiftKey) return;
    if (key.startsWith("Arrow") && target.closest(USES_ARROWS)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) step(STEPS[key]);
  }
  addEventListener("keydown", onKey, true);
}
