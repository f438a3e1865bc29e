// Saving charts, their data and the report, and copying text. Each waits for the page to catch up with its inputs.

import { plotOf } from "./charts.mjs";
import { labelOf, withUnit } from "./controls.mjs";
import { element, made } from "./elements.mjs";
import { notify } from "./notices.mjs";
import { caughtUp } from "./sections.mjs";
import * as state from "./state.mjs";

const IMAGE_PX = { width: 900, belowLegend: 440, leastTop: 120, title: 62, line: 16 };
const SUBTITLE_LINE = /\S.{0,125}(,|$)/g; // as many whole settings as fit the width
const NOT_OF_CHART = /^(view|lesson|theme|field|beams|lent|measured|pin\d.*)$/;

const save = (href, download) => made("a", { href, download }).click();

export async function saveFromServer(path, more = {}) {
  await state.settled();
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

/** Only drawing a legend tells how many rows its names take. */
async function legendHeight(figure) {
  const sheet = document.body.appendChild(made("div", { style: "position: fixed; visibility: hidden" }));
  await window.Plotly.newPlot(sheet, structuredClone(figure));
  const height = sheet._fullLayout.legend?._height ?? 0;
  window.Plotly.purge(sheet);
  sheet.remove();
  return height;
}

/** The image grows with its subtitle and its legend, so that the plot keeps its size. */
export async function saveImage(name, format) {
  const slow = setTimeout(() => notify("download", ["The image will be saved once its chart is up to date."]), 1000);
  const [isCurrent, plot] = [await caughtUp(`chart-${name}`), plotOf(name)];
  clearTimeout(slow);
  if (!isCurrent || !plot?.data?.length) return notify("download", ["This chart has no answer for these inputs."]);
  notify("download");
  const settings = [...new URLSearchParams(state.query())].filter(([key]) => !NOT_OF_CHART.test(key));
  const named = settings.map(([key]) => `${labelOf(key)}${element(`select-${key}`) ? ":" : ""} ${withUnit(key)}`);
  const lines = named.join(", ").match(SUBTITLE_LINE) ?? [];
  const heading = plot.closest(".card").querySelector("h2").innerHTML;
  const subtitle = { text: lines.map((textContent) => made("p", { textContent }).innerHTML).join("<br>") };
  const layout = {
    ...plot.layout,
    width: IMAGE_PX.width,
    title: { text: heading, subtitle, x: 0.01, y: 1, yanchor: "top", pad: { t: 28 } },
    legend: { yref: "paper", y: 1.01, yanchor: "bottom", maxheight: 2000 },
    margin: { l: 70, r: 30, b: plot.layout.margin?.b ?? 55 },
  };
  const figure = { data: plot.data, layout, config: { typesetMath: false } }; // a name with $ in it is still text
  const above = IMAGE_PX.title + IMAGE_PX.line * lines.length + (await legendHeight(figure));
  layout.margin.t = Math.max(IMAGE_PX.leastTop, above);
  const size = { width: IMAGE_PX.width, height: IMAGE_PX.belowLegend + layout.margin.t };
  const url = await window.Plotly.toImage(figure, { format, ...size, scale: format === "png" ? 2 : 1 });
  const stem = ["redcap-" + name, ...settings.map((pair) => pair.join("-"))].join("_");
  save(url, `${stem.replace(/[^\w.-]/g, "-").slice(0, 120)}.${format}`);
}

/** Copies the text of the element that the button names, or else the page's URL. */
export async function copy(button) {
  const { source } = button.dataset;
  const coming = source ? caughtUp(source).then(() => element(source).textContent) : state.settled().then(state.link);
  try {
    // Safari lets only the click itself write, so the clipboard is given the promise of the text.
    const blob = coming.then((text) => new Blob([text], { type: "text/plain" }));
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
  } catch {
    // A lab's plain-HTTP address has no clipboard API.
    const box = made("textarea", { value: await coming });
    button.after(box);
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    button.focus();
    if (!copied) return notify("download", ["The browser refused to copy. Here it is:", box.value]);
  }
  button.dataset.label ??= button.textContent;
  button.textContent = "Copied ✓";
  setTimeout(() => (button.textContent = button.dataset.label), 1500);
}
