// The Field step's elevation: the offer to fetch it, and the choices that its files leave open.

import { button, element, made } from "./elements.mjs";
import * as files from "./field_files.mjs";
import * as state from "./state.mjs";

const shownIn = new WeakMap(); // so that an open list is not replaced under the pointer

function showLayers(layers) {
  const [select, key] = [element("elevation-layer"), JSON.stringify(layers)];
  const taken = layers.filter((each) => each.taken);
  element("elevation-layers").hidden = layers.length < 2 && layers.length === taken.length;
  if (shownIn.get(select) !== key) {
    shownIn.set(select, key);
    const words = taken.length ? `${taken.length} files, joined` : "None of them";
    const together = taken.length === 1 ? [] : [made("option", { value: "", textContent: words })];
    const option = ({ layer, name, why }) => made("option", { value: layer, textContent: name, title: why });
    select.replaceChildren(...together, ...layers.map(option));
  }
  select.value = taken.length === 1 ? taken[0].layer : "";
  element("elevation-why").textContent = (taken[0] ?? layers[0])?.why ?? "";
}

export function show() {
  const [field, isReading, offer] = [state.field(), Boolean(files.activity()), files.offer()];
  const retries = files.currentProblem()?.retries ?? [];
  // Beside a refusal's buttons, the choices for the files before would seem to be for the refused one.
  const choices = (!isReading && !retries.length && offer && files.reply().elevation) || null;
  const isNeeded = Boolean(field?.centre) && !isReading && (!field.hasTerrain || field.launchIsPastTerrain);
  element("elevation-needed").hidden = !isNeeded;
  const lack = state.value("flat") === "true" ? "The ground is taken to be flat." : "The ground's elevation is not known.";
  element("elevation-lack").textContent = field?.hasTerrain ? "The stored elevation does not reach the launch." : lack;
  element("elevation-credit").hidden = isReading || !field?.hasCredit;
  showLayers(choices?.layers ?? []);
  const unit = choices && (offer.elevation_unit || choices.assumed_unit);
  element("elevation-units").hidden = !unit;
  element("elevation-unit").value = unit ?? "";
  element("elevation-retries").replaceChildren(...retries.map(({ label, how }) => button(label, () => files.retryWith(how))));
}

export function start() {
  document.addEventListener("change", ({ target: { id, value } }) => {
    if (id === "elevation-unit") files.readAgain({ elevation_unit: value });
    if (id === "elevation-layer") files.readAgain({ elevation_layer: value, elevation_unit: "" });
  });
}
