// Messages above the view. They may quote a link, so they are only ever set as text.

import { button, element, made } from "./elements.mjs";

const shown = new Map();
const LIST = new Intl.ListFormat("en-GB");

/** Shows `lines` under `topic`, replacing what that topic said before. No lines clear it. */
export function notify(topic, lines = [], ...buttons) {
  const text = lines.join("\n");
  if (shown.get(topic)?.dataset.text === text) return;
  shown.get(topic)?.remove();
  shown.delete(topic);
  if (!lines.length) return;
  const dismiss = Object.assign(button("Dismiss", () => notify(topic)), { className: "button quiet" });
  const notice = made("div", { className: "notice" }, made("p", { textContent: text }), ...buttons, dismiss);
  notice.dataset.text = text;
  shown.set(topic, notice);
  element("notices").append(notice);
}

/** Names what a change has `lost`, if anything, with a button that calls `restore`. */
export function offerUndo(topic, lost = [], restore = null) {
  notify(topic);
  const undo = () => {
    notify(topic);
    restore();
  };
  if (lost.length) notify(topic, [`That removed or replaced ${LIST.format(lost)}.`], button("Undo", undo));
}
