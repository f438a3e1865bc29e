// Moving the lines and markers that Plotly has drawn, on the axes as they stand.
// Its own lightest call, `animate` with no redraw, still checks every setting of every trace.

const LEAST_SHARE_OF_AXIS = 0.3; // curves flatter than this need new axes
const MOST_OVERHANG = 0.1; // and so do curves that leave their axis by more than this share
const HEADROOM = 0.4;

const outline = ({ data, layout }) =>
  JSON.stringify([
    data.map((trace) => [trace.legendgroup, trace.marker?.symbol]),
    layout.shapes.map((shape) => shape.name),
    layout.annotations.length,
  ]);

/** In the terms of the axis's range, which for a logarithmic one are exponents. */
function extent(axis, values) {
  const known = values.map((value) => axis.d2l(value)).filter(Number.isFinite);
  return [Math.min(...known), Math.max(...known)];
}

/** Whether the values show well on the axis. One that the user has zoomed stays as it is. */
function suits(axis, values) {
  const [[low, high], [from, to]] = [extent(axis, values), axis.range];
  if (!axis.autorange || low > high) return true;
  const overhang = Math.max(from - low, high - to) / (to - from);
  return overhang <= MOST_OVERHANG && high - low >= LEAST_SHARE_OF_AXIS * (to - from);
}

/** Gives the first path all of `d`, and says whether there was a path to take it. */
function setPaths(paths, d) {
  paths.forEach((path, index) => path.setAttribute("d", index ? "" : d));
  return paths.length > 0 || !d;
}

function moveMarkers(group, places) {
  const markers = [...group.querySelectorAll(".points .point")];
  if (!markers.length) return !places.length;
  markers.splice(places.length).forEach((marker) => marker.remove());
  places.forEach((place, index) => {
    const marker = markers[index] ?? markers[0].parentNode.appendChild(markers[0].cloneNode());
    marker.setAttribute("transform", `translate(${place})`);
  });
  return true;
}

function moveTrace(group, { x, y, mode, fill }, { xaxis, yaxis }) {
  // With `true`, a zero on a logarithmic axis lies far below the plot.
  const places = y.map((value, at) => value !== null && [xaxis.d2p(x[at]), yaxis.c2p(value, true)]);
  if (!group) return !places.some(Boolean);
  const line = places.map((place, at) => (place ? `${places[at - 1] ? "L" : "M"}${place}` : "")).join("");
  return [
    !fill || setPaths(group.querySelectorAll(".js-fill"), line && `${line}Z`),
    !mode.includes("lines") || setPaths(group.querySelectorAll(".js-line"), line),
    !mode.includes("markers") || moveMarkers(group, places.filter(Boolean)),
  ].every(Boolean);
}

/** Shaded stretches lie below the curves, and guide lines above. All span the plot's height. */
function moveShapes(plot, shapes, { xaxis, yaxis }) {
  const [top, bottom] = [yaxis._offset, yaxis._offset + yaxis._length];
  const across = (x) => xaxis._offset + xaxis.d2p(x);
  const stretches = shapes
    .filter((shape) => shape.type === "rect")
    .map(({ x0, x1 }) => `M${across(x0)},${bottom}H${across(x1)}V${top}H${across(x0)}Z`);
  const guides = shapes
    .filter((shape) => shape.type === "line")
    .map(({ x0 }) => `M${across(x0)},${bottom}V${top}`);
  setPaths(plot.querySelectorAll(".layer-below .shapelayer path"), stretches.join(""));
  setPaths(plot.querySelectorAll(".layer-above .shapelayer path"), guides.join(""));
}

/** Shows as much of `figure` as can be without a redraw, and says whether that is all of it. */
export function redrawLightly(plot, figure) {
  const axes = plot._fullLayout;
  const hasNewUnit = plot.layout.yaxis.title.text !== figure.layout.yaxis.title.text;
  if (hasNewUnit || plot.data.length !== figure.data.length) return false;
  moveShapes(plot, figure.layout.shapes, axes);
  const moved = figure.data.map((next, index) => {
    const drawn = plot._fullData[index];
    const group = plot.querySelector(`.scatterlayer .trace${drawn.uid}`);
    return drawn.visible === "legendonly" || moveTrace(group, next, axes);
  });
  const isWhole =
    moved.every(Boolean) &&
    outline(plot) === outline(figure) &&
    suits(axes.xaxis, figure.data.flatMap((each) => each.x)) &&
    suits(axes.yaxis, figure.data.flatMap((each) => each.y));
  plot.data = plot.data.map((old, at) => ({ ...old, x: figure.data[at].x, y: figure.data[at].y }));
  plot.emit("plotly_afterplot");
  return isWhole;
}

/** Curves that have outgrown their axis are likely to go on, so they get room to. */
export function redrawFully(plot, figure) {
  const [{ template, autosize }, axis] = [plot.layout, plot._fullLayout.yaxis];
  const [low, high] = extent(axis, figure.data.flatMap((each) => each.y));
  const include = high > axis.range[1] ? axis.l2d(high + HEADROOM * (high - low)) : undefined;
  const yaxis = { ...figure.layout.yaxis, autorangeoptions: { include } };
  return window.Plotly.react(plot, figure.data, { ...figure.layout, yaxis, template, autosize });
}
