// Sending a field's files to the server, and remembering them so that they can be read another way.

import * as state from "./state.mjs";
import * as views from "./views.mjs";

const HEAD_BYTES = 250_000; // of a file, which tell its kind
const ARCHIVE_BYTES = 20e6; // a workbook or a zip of levels or of a log has at most these
let source = null; // the files that gave a field: `{ offer, reply, text }`. A fetch has no offer.
let lastOffer = null; // the last files given, with how they were to be read
let problem = null;
let reading = null;
let sorting = 0; // how many sets of files are waiting to be told apart
let onChange;

const isAtHand = () => source?.text === state.value("field");

/** The server's account of the present field, if it came from files or a fetch. */
export const reply = () => (isAtHand() ? source.reply : null);
export const offer = () => (isAtHand() ? source.offer : null);
export const currentProblem = () => problem;
export const activity = () => reading?.label ?? (sorting ? "Reading…" : null);

export function refuse(error) {
  problem = { error };
  onChange();
}

async function upload({ files = [], keepOut = [], ...how }, signal) {
  const limit = Number(document.querySelector(".page").dataset.uploadLimit);
  if ([...files, ...keepOut].reduce((sum, file) => sum + file.size, 0) > limit) {
    return { error: `A field's files may have ${limit / 1e6} MB in all. Zip them to make them smaller.` };
  }
  const form = new FormData();
  files.forEach((file) => form.append("files", file));
  keepOut.forEach((file) => form.append("keep_out", file));
  const body = files.length || keepOut.length ? form : null;
  const query = new URLSearchParams(Object.entries(how).filter(([, text]) => text));
  try {
    return await (await fetch(`_field?${query}`, { method: "POST", body, signal })).json();
  } catch {
    const hint = "A folder must be zipped first. A file that has changed must be chosen again.";
    return { error: body ? `The files could not be sent. ${hint}` : "The server did not answer." };
  }
}

/** The server's word on each file: "log", "levels", or nothing for a field's. A log may be too large to send twice. */
export async function kindsOf(files) {
  async function head(file) {
    const start = await file.slice(0, 2).text().catch(() => "");
    const isArchive = /^(PK|\x1f)/.test(start) && file.size <= ARCHIVE_BYTES;
    return isArchive ? file : new File([file.slice(0, HEAD_BYTES)], file.name);
  }
  sorting += 1;
  onChange();
  const { kinds = [] } = await upload({ files: await Promise.all(files.map(head)), kinds: "true" });
  sorting -= 1;
  return kinds;
}

/** Files of zones alone add to the field, whose own files are still the ones to read again. */
function sourceAfter(given, answer, before) {
  const text = state.value("field");
  if (given.fetch_elevation) return { reply: answer, text };
  if (answer.has_shapes || answer.elevation || !before) return { offer: given, reply: answer, text };
  return { ...before, reply: { ...before.reply, sentences: answer.sentences, warnings: answer.warnings }, text };
}

/** The present field goes along, since the files add to it. */
async function read(given, { isAgain, isFollowUp } = {}) {
  reading?.abort();
  const own = (reading = new AbortController());
  own.label = given.fetch_elevation ? "Fetching elevation…" : "Reading…";
  [lastOffer, problem] = [{ given, isAgain }, null];
  const [field, launch] = [state.value("field"), state.field()?.launch];
  const opening = views.isPlanning() ? {} : views.editsToOpen("flight");
  const before = isAtHand() ? source : null;
  onChange();
  const answer = await upload({ ...given, field, launch }, own.signal);
  if (own.signal.aborted) return;
  if (field === state.value("field")) {
    const herd = answer.animals && answer.animals !== (isAgain && before?.reply.animals) && { k: answer.animals };
    const edits = answer.error ? {} : { [isAgain ? "same_zones" : "field"]: answer.field, ...herd };
    const refusal = await state.edit({ ...opening, ...edits }, { isQuiet: true, isFollowUp });
    if (own.signal.aborted) return;
    if (answer.error || refusal) problem = refusal ? { error: refusal } : answer;
    else source = sourceAfter({ ...given, launch }, answer, before);
  }
  reading = null;
  followLaunch(true);
  await onChange({ hasRead: true, isNew: !isAgain });
}

export const readFiles = (files) => read({ files });
export const readKeepOut = (keepOut) => read({ keepOut });
export const fetchElevation = () => read({ fetch_elevation: "true" });
export const retryWith = (how) => read({ ...lastOffer.given, ...how }, { isAgain: lastOffer.isAgain });
export const readAgain = (how, options) => read({ ...source.offer, ...how }, { isAgain: true, ...options });

/** Changes the field's text, and remembers that the files at hand are still its own. */
export async function editText(edits, options) {
  const wasAtHand = isAtHand();
  const refusal = await state.edit(edits, options);
  if (wasAtHand && !refusal) source.text = state.value("field");
  onChange();
  return refusal;
}

/** From the files if they are at hand, since a field's text keeps less than they do. */
export function change(how) {
  const isInFiles = offer() && (how.parcels ? reply().parcels.length : reply().has_positions);
  return isInFiles ? readAgain(how) : editText(how);
}

/**
 * The text keeps only the terrain near the field and its launch, and the files may hold more.
 * Files that were just read may have replaced the field whose launch went along with them.
 */
function followLaunch(wasJustRead = false) {
  const { launch, launchIsPastTerrain } = state.field() ?? {};
  const isOutdated = offer() && reply().elevation && offer().launch !== launch;
  if (reading || !isOutdated || !(launchIsPastTerrain || (wasJustRead && !problem))) return;
  source.offer.launch = launch; // so that a refusal is not tried again
  readAgain({}, { isFollowUp: true });
}

/** `listener` runs whenever there is something new to show. */
export function start(listener) {
  onChange = listener;
  let shownField;
  state.onChange(({ slid }) => {
    if (slid) return;
    if (shownField !== state.value("field") && shownField !== undefined) problem = null;
    shownField = state.value("field");
    followLaunch();
    onChange();
  });
}
