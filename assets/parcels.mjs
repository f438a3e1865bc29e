// The list from which a field's parcels are picked.

import { element, made } from "./elements.mjs";

let listed = [];
const shownIn = new WeakMap(); // so that ticks survive until the parcels themselves change

const boxes = () => [...element("parcel-list").querySelectorAll("input")];

export const tickAll = (checked) => boxes().forEach((box) => (box.checked = checked));
export const inSight = () => (element("parcels")?.open ? listed : []);

/** As the server reads them: 1,3-5. */
export function ticked() {
  const runs = [];
  for (const number of boxes().filter((box) => box.checked).map((box) => Number(box.value))) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",");
}

function row({ number, name, area_ha: areaHa, kept }) {
  const box = made("input", { type: "checkbox", value: number, checked: kept });
  const words = made("span", { textContent: name ? `${number}. ${name}` : `Parcel ${number}`, title: name });
  const area = made("span", { className: "unit", textContent: `${areaHa.toFixed(areaHa < 10 ? 2 : 1)} ha` });
  return made("li", {}, made("label", {}, box, words, area));
}

export function show(parcels) {
  const [list, key] = [element("parcel-list"), JSON.stringify(parcels)];
  listed = parcels;
  if (shownIn.get(list) === key) return;
  shownIn.set(list, key);
  element("parcels").hidden = !parcels.length;
  const kept = parcels.filter((parcel) => parcel.kept).length;
  element("parcel-count").textContent = `Parcels: ${kept} of ${parcels.length}`;
  list.replaceChildren(...parcels.map(row));
}
