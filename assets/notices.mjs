// Messages above the view. They may quote a link, so they are only ever set as text.

const shown = new Map();

/** Shows `lines` under `topic`, replacing what that topic said before. No lines clear it. */
export function notify(topic, lines = []) {
  const text = lines.join("\n");
  if (shown.get(topic)?.dataset.text === text) return;
  shown.get(topic)?.remove();
  shown.delete(topic);
  if (!lines.length) return;
  const notice = Object.assign(document.createElement("div"), { className: "notice" });
  const words = Object.assign(document.createElement("p"), { textContent: text });
  const dismiss = Object.assign(document.createElement("button"), {
    type: "button",
    className: "button quiet",
    textContent: "Dismiss",
    onclick: () => notify(topic),
  });
  notice.dataset.text = text;
  notice.append(words, dismiss);
  shown.set(topic, notice);
  document.getElementById("notices").append(notice);
}
