// The page's whole state is its URL query. The server parses it; this keeps it and its history.

import { until } from "./elements.mjs";
import { Loader } from "./loaders.mjs";
import { notify, offerUndo } from "./notices.mjs";

// Browsers throttle pages that rewrite their address much more often.
const ADDRESS_INTERVAL_MS = 110;

let texts = {}; // keys that differ from their default, in clean form
let defaults = {};
let hints = { placeholders: {}, shown: {}, idle: {}, assumed: [], field: null, pins: [], tiles: null };
let linkLoader;
let addressTimer = null;
let addressIsBehind = false;
const waiting = []; // addresses and edits that the server has yet to read, in order
let beforeAction = ""; // the query from before the user's last action
let slidMeanwhile = {};
const listeners = [];

export const value = (key) => texts[key] ?? defaults[key] ?? "";
export const shown = (key) => hints.shown[key] ?? value(key); // in its control
export const pins = () => hints.pins;
export const placeholder = (key) => hints.placeholders[key];
export const whyIdle = (key) => hints.idle[key];
export const isAssumed = (key) => hints.assumed.includes(key); // with the present drone and caution
export const field = () => hints.field;
export const realRadio = () => hints.realRadio;
export const returnedRadio = () => hints.returnedRadio;
export const sentences = () => hints.sentences ?? {};
export const tiles = () => hints.tiles;
export const isChanged = (key) => key in texts;
export const isBeingEdited = () => waiting.length > 0;
export const isLoaded = () => "view" in defaults;
export const pageUrl = () => location.origin + location.pathname;
export const link = () => pageUrl() + (query() && `?${query()}`);

/** `listener` gets `{ slid, refused }`: the key of a moved slider, or the edits turned down. */
export const onChange = (listener) => listeners.push(listener);

export function query(overrides = {}) {
  const encode = (text) => encodeURIComponent(text).replace(/%2C|%3A/g, decodeURIComponent);
  const pairs = Object.entries({ ...texts, ...overrides }).filter(([, text]) => text !== "");
  return pairs.map(([key, text]) => `${key}=${encode(text)}`).join("&");
}

function writeAddress(isNewEntry) {
  if (isNewEntry) {
    if (link() !== location.href) history.pushState(null, "", link());
    addressIsBehind = false;
  } else if (addressTimer) {
    addressIsBehind = true;
  } else {
    history.replaceState(null, "", link());
    addressIsBehind = false;
    addressTimer = setTimeout(() => {
      addressTimer = null;
      if (addressIsBehind) writeAddress(false);
    }, ADDRESS_INTERVAL_MS);
  }
}

function assign(values) {
  for (const [key, text] of Object.entries(values)) {
    if (text === defaults[key]) delete texts[key];
    else texts[key] = text;
  }
}

/** Applies values that need no parsing, without asking the server. */
export function set(values, { isNewEntry = true, slid } = {}) {
  if (isNewEntry && addressIsBehind) history.replaceState(null, "", link());
  assign(values);
  if (waiting.length) Object.assign(slidMeanwhile, values);
  notify("edit");
  offerUndo("undo");
  listeners.forEach((listener) => listener({ slid }));
  writeAddress(isNewEntry);
}

/** Resolves once the server has answered, with its reason if it refused. */
function enqueue(step) {
  return new Promise((done) => {
    waiting.push({ ...step, done });
    linkLoader.ask();
  });
}

/**
 * Has the server check and apply typed or chosen values. A refusal leaves the state as it was.
 *
 * With `isQuiet` the caller shows the refusal. With `isFollowUp` the edit completes the last one, and
 * shares its entry in the browser's history.
 */
export const edit = (edits, { isQuiet, isFollowUp } = {}) => enqueue({ edits, isQuiet, isFollowUp });
export const open = (address) => enqueue({ address });

/** Resolves once the state holds all that the page shows, with any value that was typed and not yet entered. */
export function settled() {
  document.dispatchEvent(new Event("submit-entries"));
  return until(() => !isBeingEdited());
}

function receive(reply) {
  const step = waiting.shift();
  notify("edit", reply.error && !step.isQuiet ? [`${reply.error} Nothing was changed.`] : []);
  if (!reply.error) {
    const previous = query();
    if (addressIsBehind && !step.isInAddressBar) history.replaceState(null, "", link());
    ({ texts, defaults, ...hints } = reply);
    assign(slidMeanwhile);
    if (step.address !== undefined) notify("link", reply.problems);
    if (!step.isInAddressBar) writeAddress(!step.isFollowUp);
    if (query() !== previous) offerUndo("undo", reply.lost, () => enqueue({ address: step.before, isUndo: true }));
  }
  slidMeanwhile = {};
  listeners.forEach((listener) => listener({ refused: reply.error && step.edits }));
  step.done(reply.error);
  if (waiting.length) linkLoader.ask();
}

export function start() {
  // The server compares the work before and after each action, whatever that was, and names what went.
  function compose() {
    const step = waiting[0];
    if (!step.isFollowUp) beforeAction = query();
    step.before = step.isInAddressBar || step.isUndo ? "" : beforeAction;
    return { query: step.address ?? query(), edits: step.edits ?? {}, view: value("view"), before: step.before };
  }
  linkLoader = new Loader("link", { compose, receive });
  const readAddress = () => {
    addressIsBehind = false;
    enqueue({ address: location.search, isInAddressBar: true });
  };
  addEventListener("popstate", readAddress);
  readAddress();
}
