// The tray of pins in the header. A pin's name is the user's, so it is only ever set as text.

import { made } from "./elements.mjs";
import * as state from "./state.mjs";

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
  const counted = (count) => `Compare${count ? ` (${count})` : ""}`;
  document.getElementById("open-comparison").textContent = counted(chips.length);
  const plans = state.pins().filter((pin) => pin.isPlan).length;
  Object.assign(document.querySelector("#pin-tray .in-plan"), { textContent: counted(plans), hidden: !plans });
  document.getElementById("card-pinned-plans")?.toggleAttribute("hidden", !plans);
}
