// The Field step: what was read, and its controls. A file's words are only ever set as text.

import * as debrief from "./debrief.mjs";
import * as drawing from "./drawing.mjs";
import { button, element, made, until } from "./elements.mjs";
import * as elevation from "./elevation.mjs";
import * as files from "./field_files.mjs";
import * as parcels from "./parcels.mjs";
import * as state from "./state.mjs";
import * as views from "./views.mjs";
import * as zones from "./zones.mjs";

const picker = made("input", { type: "file", multiple: true, hidden: true });
let readPicked = readNew;
let shownWarnings = "";
let drawnOver; // the field and the view of any drawing under way

function showWarnings(warnings) {
  const [box, key] = [element("field-warnings"), JSON.stringify(warnings)];
  if (!box || (key === shownWarnings && box.childElementCount)) return;
  shownWarnings = key;
  const caution = ({ text, offer }) => {
    const mend = offer ? [button(offer.label, () => state.edit({ same_zones: offer.changes.field }))] : [];
    return made("div", { className: "caution" }, made("p", { textContent: text }), ...mend);
  };
  box.replaceChildren(...warnings.map(caution));
}

function showText(id, text) {
  if (element(id) && element(id).textContent !== text) element(id).textContent = text;
}

export function show() {
  const [field, activity, reply] = [state.field(), files.activity(), files.reply()];
  document.body.classList.toggle("reading", Boolean(activity));
  document.body.classList.toggle("has-field", Boolean(field));
  document.body.classList.toggle("has-place", Boolean(field?.centre));
  if (drawnOver !== state.value("view") + state.value("field")) drawing.cancel();
  if (!element("field-card")) return;
  const [told, problem] = [activity ? null : (reply ?? field), files.currentProblem()];
  const disc = `There is no field yet, so the devices are in a disc of radius ${state.value("radius")}\u00a0m.`;
  const isHerd = reply?.animals && String(reply.animals) === state.value("k");
  const herd = isHerd ? ` The number of devices is set to the file's ${reply.animals} animals.` : "";
  const relief = field?.hasTerrain ? ` Its ground rises ${Math.round(field.reliefM)}\u00a0m from lowest to highest.` : "";
  showText("field-summary", activity ?? (field ? field.sentences[0] + relief + herd : disc));
  showText("answer-status", activity ?? "");
  showText("field-problem", problem ? `${problem.error} The field was not changed.` : "");
  const details = (told?.sentences.slice(1) ?? []).map((textContent) => made("li", { textContent }));
  element("field-read").replaceChildren(...details);
  element("field-card").dataset.kind = (!activity && field?.kind) || "";
  element("ask-crs").hidden = typeof problem?.crs !== "string";
  showWarnings(told?.warnings ?? []);
  elevation.show();
  parcels.show((told?.parcels.length ? told : field)?.parcels ?? []);
  zones.show(field?.zones ?? [], (number) => files.editText({ remove_zone: number }));
}

async function showOutcome(isNew) {
  await until(() => !views.isPlanning() || element("field-crs"));
  show();
  if (!element("field-card")) return; // the user has moved on
  const [problem, reply] = [files.currentProblem(), files.reply()];
  if (problem?.crs) element("field-crs").value = problem.crs;
  if (problem) element("field-problem").scrollIntoView({ block: "center" });
  else if (isNew && reply?.parcels.length) element("parcels").open = true;
}

/** The field comes first, since a log is set against the plan over it. */
async function readNew(given) {
  const kinds = await files.kindsOf(given);
  const ofKind = (kind) => given.filter((_, at) => (kinds[at] ?? "field") === kind);
  if (ofKind("field").length) await files.readFiles(ofKind("field"));
  show();
  debrief.takeFiles(ofKind("log"), ofKind("levels"));
}

function pick(read) {
  readPicked = read;
  picker.click();
}

export const choose = () => pick(readNew);
export const chooseZones = () => pick(files.readKeepOut);
export const readAgain = () => files.retryWith({ crs: element("field-crs").value });
export const takeAs = (devices) => files.change({ devices });

export function drawZone(kind) {
  drawnOver = state.value("view") + state.value("field");
  drawing.begin(kind, (drawn) => files.editText({ add_zone: JSON.stringify(drawn) }, { isQuiet: true }));
}

export function showParcels() {
  element("parcels").open = true;
  element("parcels").scrollIntoView({ block: "center" });
  element("parcel-count").focus({ preventScroll: true });
}

export function useParcels() {
  if (parcels.ticked()) files.change({ parcels: parcels.ticked() });
  else files.refuse("Tick at least one parcel.");
}

export function start() {
  elevation.start();
  document.body.append(picker);
  picker.addEventListener("change", () => {
    if (picker.files.length) readPicked([...picker.files]);
    [picker.value, readPicked] = ["", readNew];
  });
  const onFiles = (type, handle) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      handle?.([...event.dataTransfer.files]);
    });
  onFiles("dragover");
  onFiles("dragleave");
  onFiles("drop", (dropped) => dropped.length && state.isLoaded() && readNew(dropped));
  files.start(({ hasRead, isNew } = {}) => (hasRead ? showOutcome(isNew) : show()));
}
