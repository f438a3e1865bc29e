// Bringing in a field's files, and saying what was read. A file's words are only ever set as text.

import * as state from "./state.mjs";

const picker = Object.assign(document.createElement("input"), {
  type: "file",
  multiple: true,
  hidden: true,
});
let offered = null; // the last files given, with how they were to be read
let accepted = null; // those that gave a field, with its text and what was read
let problem = null;
let reading = null;

const element = (id) => document.getElementById(id);
const isFromFiles = () => accepted?.field === state.value("field");

export function show() {
  if (!element("field-card")) return;
  const field = state.field();
  const sentences = isFromFiles()
    ? accepted.sentences
    : (field?.sentences ?? [`No field yet, so this is a disc of radius ${state.value("radius")}\u00a0m.`]);
  const items = (reading ? ["Reading…"] : sentences).map((textContent) =>
    Object.assign(document.createElement("li"), { textContent }),
  );
  element("field-read").replaceChildren(...items);
  element("field-card").dataset.kind = field?.kind ?? "";
  element("field-problem").textContent = problem ? `${problem.error} The field was not changed.` : "";
  element("ask-crs").hidden = typeof problem?.crs !== "string";
}

async function upload({ files, crs = "", devices = "" }, signal) {
  const limit = Number(element("drop-zone")?.dataset.limit ?? Infinity);
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    return { error: `A field's files may have ${limit / 1e6} MB in all. Zip them.` };
  }
  const body = new FormData();
  files.forEach((file) => body.append("files", file));
  const query = new URLSearchParams({ crs, devices });
  try {
    return await (await fetch(`_field?${query}`, { method: "POST", body, signal })).json();
  } catch {
    return { error: "The files could not be sent. A folder must be zipped first." };
  }
}

async function read(offer) {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  [offered, problem] = [offer, null];
  if (state.value("view") !== "plan") state.edit({ view: "plan" });
  show();
  const reply = await upload(offer, signal);
  if (signal.aborted) return;
  reading = null;
  if (reply.error) {
    problem = reply;
    if (reply.crs && element("field-crs")) element("field-crs").value = reply.crs;
  } else {
    accepted = { ...offer, ...reply };
    state.edit({ field: reply.field });
  }
  show();
  if (problem) element("field-problem")?.scrollIntoView({ block: "nearest" });
}

export const choose = () => picker.click();
export const readAgain = () => read({ ...offered, crs: element("field-crs").value });

/** From the files if they are at hand, since a field's text keeps less than they do. */
export const takeAs = (devices) =>
  isFromFiles() ? read({ ...accepted, devices }) : state.edit({ devices });

export function start() {
  document.body.append(picker);
  picker.addEventListener("change", () => {
    if (picker.files.length) read({ files: [...picker.files] });
    picker.value = "";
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
  onFiles("drop", (files) => files.length && state.isLoaded() && read({ files }));
  let shownField;
  state.onChange(() => {
    if (shownField !== state.value("field") && shownField !== undefined) problem = null;
    shownField = state.value("field");
    show();
  });
}
