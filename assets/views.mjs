// Moving between views: the tabs, and what the page sets when it opens a flight or a hover.
// A URL opens as it is, so that it asks what it always asked.

import { element } from "./elements.mjs";
import * as state from "./state.mjs";

const FIRST_FLIGHT = { cautious: "true" };
let hasSeenFlight = false;

export const isPlanning = () => document.body.classList.contains("planning");

export function editsToOpen(view) {
  if (view === state.value("view")) return { view };
  if (view === "plan") return { view, ...state.realRadio() };
  return { view, ...state.returnedRadio(), ...(view === "flight" && !hasSeenFlight && FIRST_FLIGHT) };
}

export const open = (view) => state.edit(editsToOpen(view));

function showAddress(anchor) {
  anchor.href = `?${state.query(editsToOpen(anchor.dataset.view))}`;
}

export function show() {
  const current = document.querySelector(`.tabs [data-view="${state.value("view")}"]`);
  const { view: openView, within: destination, planning, question, guide } = current.dataset;
  hasSeenFlight ||= openView === "flight";
  for (const tab of document.querySelectorAll("a[data-view]")) {
    const { view, within, destination: leadsTo } = tab.dataset;
    showAddress(tab);
    if (leadsTo) tab.ariaCurrent = leadsTo === destination ? "true" : null;
    if (!within) continue;
    tab.ariaCurrent = tab === current ? "page" : null;
    // The tray of pins leads to Compare, and Design to One hover.
    tab.hidden = within !== destination || (["compare", "plan"].includes(view) && tab !== current);
  }
  for (const [id, text] of Object.entries(state.sentences())) element(id)?.replaceChildren(text);
  if (document.body.dataset.openView === openView) return;
  scrollTo(0, 0); // a link from far down another view would hide this one's verdict
  Object.assign(document.body.dataset, { openView, destination });
  document.body.classList.toggle("planning", planning === "true");
  element("question").textContent = question;
  element("to-manual").href = guide;
  document.title = `${current.textContent} · RedCap Beam Explorer`;
}

/** A drag leaves the tabs' addresses behind, so each catches up when it is about to be used. */
export function start() {
  for (const type of ["pointerover", "focusin"]) {
    document.addEventListener(type, ({ target }) => {
      const anchor = target.closest?.("a[data-view]");
      if (anchor && state.isLoaded()) showAddress(anchor);
    });
  }
}
