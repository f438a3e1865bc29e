// The tray of pins in the header. A pin's name is the user's, so it is only ever set as text.

import * as state from "./state.mjs";

const made = (tag, properties) => Object.assign(document.createElement(tag), properties);

export function add() {
  const name = document.getElementById("pin-name");
  state.edit({ pin: name?.value ?? "" });
  if (name) name.value = "";
}

export function show() {
  const chips = state.pins().map(({ key, name }) => {
    const chip = made("li", { title: name });
    const remove = () => state.edit({ [key]: "", [`${key}_name`]: "" });
    chip.append(
      made("span", { textContent: name }),
      made("button", { type: "button", textContent: "✕", ariaLabel: `Unpin ${name}`, onclick: remove }),
    );
    return chip;
  });
  document.getElementById("pin-list").replaceChildren(...chips);
  document.getElementById("open-comparison").textContent = `Compare${chips.length ? ` (${chips.length})` : ""}`;
}
