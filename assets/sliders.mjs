// The seven sliders: one history entry for a gesture, and a range that widens to hold any value.

import { withUnit } from "./controls.mjs";
import { leaveLongRun } from "./long_run.mjs";
import * as state from "./state.mjs";

const KEY_GESTURE_MS = 700;
const TAP_SLACK_PX = 6;
const sliders = new Map();
let pointerIsDown = false;
let gesture = null;

function widened({ low, high, step }, value) {
  const onStep = (round) => Number((round(value / step) * step).toFixed(6));
  return { min: Math.min(low, onStep(Math.floor)), max: Math.max(high, onStep(Math.ceil)) };
}

function describe(key, { element }) {
  const thumb = element.querySelector("[role=slider]");
  thumb?.setAttribute("aria-labelledby", `label-${key}`);
  thumb?.setAttribute("aria-describedby", `help-${key}`);
  thumb?.setAttribute("aria-valuetext", withUnit(key));
}

/** Moves the sliders to the state, except the one under the hand. */
export function show(slid) {
  for (const [key, slider] of sliders) {
    const { scale, element } = slider;
    if (!element.isConnected) continue;
    const number = Number(state.value(key));
    const position = scale.choices.length ? scale.choices.indexOf(number) : number;
    if (key !== slid && position !== slider.position) {
      slider.position = position;
      slider.isInHand = false;
      const { min, max } = widened(scale, position);
      window.dash_clientside.set_props(`slider-${key}`, { value: position, min, max });
      element.style.cssText = `--min: ${min}; --max: ${max}; --step: ${scale.step}`;
    }
    describe(key, slider);
  }
}

function slide(key, slider, position) {
  slider.position = position;
  const text = String(slider.scale.choices[position] ?? Number(position.toFixed(6)));
  const continues =
    gesture?.key === key && (pointerIsDown || performance.now() - gesture.at < KEY_GESTURE_MS);
  gesture = { key, at: performance.now() };
  state.set({ [key]: text, ...leaveLongRun() }, { isNewEntry: !continues, slid: key });
}

/** Watching the thumb is quicker than a Dash callback. It also moves when `show` tells it to. */
function onThumbMoved(key, slider) {
  const position = Number(slider.element.querySelector("[role=slider]").ariaValueNow);
  if (state.isLoaded() && slider.isInHand && position !== slider.position) slide(key, slider, position);
}

/** A finger on a track may mean to scroll. The slider gets its tap, or its move sideways, and no more. */
function guardTouch(event, slider) {
  const { type, target, pointerId, clientX, clientY } = event;
  if (event.pointerType !== "touch" || !target.closest(".dash-slider-root")) return;
  if (type === "pointerdown") slider.touchedAt = { clientX, clientY };
  if (!slider.touchedAt) return;
  const [across, down] = [clientX - slider.touchedAt.clientX, clientY - slider.touchedAt.clientY];
  if (type === "pointerup") {
    target.dispatchEvent(new PointerEvent("pointermove", { bubbles: true, pointerId, clientX, clientY }));
  } else if (Math.abs(across) > Math.max(Math.abs(down), TAP_SLACK_PX)) {
    slider.touchedAt = null;
  } else {
    event.stopPropagation();
  }
}

/** The sliders come and go with the sidebar. */
export function mount() {
  document.querySelectorAll(".limits").forEach((marks) => marks.toggleAttribute("data-stale", true));
  for (const element of document.querySelectorAll("[data-slider]")) {
    const key = element.dataset.slider;
    if (sliders.get(key)?.element === element) continue;
    const slider = { element, scale: JSON.parse(element.dataset.scale) };
    sliders.set(key, slider);
    // Dash loads its slider late and gives it no name.
    new MutationObserver(() => describe(key, slider)).observe(element, {
      childList: true,
      subtree: true,
    });
    new MutationObserver(() => onThumbMoved(key, slider)).observe(element, {
      attributeFilter: ["aria-valuenow"],
      subtree: true,
    });
    const take = () => (slider.isInHand = true);
    for (const type of ["keydown", "pointerdown"]) element.addEventListener(type, take, true);
    element.addEventListener("pointermove", () => pointerIsDown && take(), true);
    for (const type of ["pointerdown", "pointermove", "pointerup"]) {
      element.addEventListener(type, (event) => guardTouch(event, slider), true);
    }
  }
}

export function start() {
  const press = () => {
    pointerIsDown = true;
    gesture = null;
  };
  addEventListener("pointerdown", press, true);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => (pointerIsDown = false), true);
  }
  addEventListener("popstate", () => (gesture = null));
}
