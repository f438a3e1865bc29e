// Saving charts, their data and the report, and copying text.

import { plotOf } from "./charts.mjs";
import { labelOf, withUnit } from "./controls.mjs";
import { notify } from "./notices.mjs";
import * as state from "./state.mjs";

const IMAGE_SIZE = { width: 900, height: 560 };

function save(url, name) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

export async function saveFromServer(path, more = {}) {
  try {
    const reply = await fetch(`${path}?${state.query(more)}`);
    if (!reply.ok) throw new Error((await reply.json()).error);
    const name = reply.headers.get("Content-Disposition").match(/filename="(.+)"/)[1];
    const url = URL.createObjectURL(await reply.blob());
    save(url, name);
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
    notify("download");
  } catch (error) {
    notify("download", [`The download failed. ${error.message}`]);
  }
}

export async function saveImage(name, format) {
  const plot = plotOf(name);
  if (!plot?.data?.length) return notify("download", ["This chart is not drawn yet."]);
  const settings = [...new URLSearchParams(state.query())].filter(
    ([key]) => !/^(view|theme|field|beams|pin\d.*)$/.test(key),
  );
  const title = {
    text: plot.closest(".card").querySelector("h2").innerHTML,
    subtitle: { text: settings.map(([key]) => `${labelOf(key)} ${withUnit(key)}`).join(", ") },
    x: 0.01,
    y: 0.96,
  };
  const legend = { yref: "paper", y: 1.01, yanchor: "bottom" }; // the title takes its usual place
  const layout = { ...plot.layout, title, legend, margin: { l: 70, r: 30, t: 120, b: plot.layout.margin?.b ?? 55 } };
  const options = { format, ...IMAGE_SIZE, scale: format === "png" ? 2 : 1 };
  const stem = ["redcap-" + name, ...settings.map((pair) => pair.join("-"))].join("_");
  const config = { typesetMath: false }; // a name with $ in it is still text
  const url = await window.Plotly.toImage({ data: plot.data, layout, config }, options);
  save(url, `${stem.replace(/[^\w.-]/g, "-").slice(0, 120)}.${format}`);
}

export async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A lab's plain-HTTP address has no clipboard API.
    const box = Object.assign(document.createElement("textarea"), { value: text });
    button.after(box);
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    button.focus();
    if (!copied) return notify("download", ["The browser refused to copy. Here it is:", text]);
  }
  button.dataset.label ??= button.textContent;
  button.textContent = "Copied ✓";
  setTimeout(() => (button.textContent = button.dataset.label), 1500);
}
