"use strict";
// Names reach the page only through textContent, plotlyText or sceneText, so that they stay text.

const BLUE = "#1f66a8", ORANGE = "#e4570f", INK = "#20262c", GRID = "#e6e8eb";
const byId = (id) => document.getElementById(id);
const front = JSON.parse(byId("data").textContent);
const objectives = front.objectives;
const points = front.rates.map((_, i) => i);
const plot = byId("plot");
const hasKnee = points.length > 2;
const views = [];
let chosen = front.knee;

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function plotlyText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// Titles in a 3D scene take tags but not entities, so look-alikes stand in for the brackets.
function sceneText(text) {
  return text.replaceAll("<", "‹").replaceAll(">", "›");
}

function shorten(name, width) {
  const letters = [...name], half = Math.floor(width / 2);
  if (letters.length <= width) return name;
  return letters.slice(0, half).join("") + "…" + letters.slice(1 - half).join("");
}

const label = (objective, width) => `${shorten(objective.name, width)} (${objective.sense})`;
const pointName = (i) => `Point ${i}` + (hasKnee && i === front.knee ? " (knee)" : "");

function rates(i, width) {
  const name = (j) => shorten(objectives[j].name, width);
  if (!front.rates[i].length) return ["No trade-off rates at this point"];
  return front.rates[i].map((rate) => `1 of ${name(rate.of)} is worth ${rate.worth} of ${name(rate.in)}`);
}

const hoverTexts = points.map((i) => {
  const values = objectives.map((objective) => `${label(objective, 40)}: ${objective.texts[i]}`);
  return [`<b>${pointName(i)}</b>`, ...[...values, ...rates(i, 28)].map(plotlyText)].join("<br>");
});

// Each view gives its traces, its layout, and `at`: the coordinates of a list of points.

function scatterView(shown) {
  const is3d = shown.length === 3;
  const at = (list) => Object.fromEntries(shown.map((o, k) => ["xyz"[k], list.map((i) => o.values[i])]));
  const marks = { type: is3d ? "scatter3d" : "scatter", mode: "markers", hoverinfo: "skip" };
  const size = is3d ? 5 : points.length > 60 ? 6 : 8;
  const colour = is3d ? { color: shown[2].scaled, colorscale: "Viridis", cmin: 0, cmax: 1.15 } : { color: BLUE };
  const ring = (list, color, extra) => ({
    ...marks, ...at(list), customdata: list, hovertext: list.map((i) => hoverTexts[i]),
    hoverinfo: is3d ? "text" : "skip", // in 3D a ring hides the point inside it from the mouse
    marker: { symbol: "circle-open", color, size: size + extra, line: { width: 2.5 } },
  });
  const axes = Object.fromEntries(shown.map((objective, k) => ["xyz"[k] + "axis", {
    title: { text: is3d ? sceneText(label(objective, 24)) : plotlyText(label(objective, 56)), standoff: 12 },
    gridcolor: GRID, zeroline: false, automargin: true, exponentformat: "e", showspikes: false,
    ...(is3d ? { nticks: 5, tickfont: { size: 11 } } : {}),
  }]));
  const side = (k) => (shown[k].sense === shown[2].sense ? 1 : -1);
  return {
    traces: () => [
      ...front.runs.map((run) => ({
        ...marks, ...at(run), mode: "lines", line: { color: "#8fb2d3", width: 1.5 }, showlegend: false,
      })),
      { ...marks, ...at(points), customdata: points, hovertext: hoverTexts, hoverinfo: "text",
        marker: { size, ...colour }, showlegend: false },
      ...(hasKnee ? [{ ...ring([front.knee], ORANGE, is3d ? 5 : 9), name: "knee" }] : []),
      { ...ring([chosen], INK, is3d ? 9 : 17), name: "chosen" },
    ],
    layout: is3d
      ? { scene: { ...axes, aspectmode: "cube", camera: { eye: { x: 1.75 * side(0), y: 1.45 * side(1), z: 0.8 }, center: { x: 0, y: 0, z: -0.2 } } } }
      : axes,
  };
}

// Plotly's own parallel coordinates have no hover or click, so these are plain lines.
function parallelView() {
  const places = objectives.map((_, j) => j);
  const lines = (list, color, width) => ({
    type: "scatter", mode: "lines+markers", hoverinfo: "text",
    line: { color, width }, marker: { color, size: 4 + width },
    x: list.flatMap(() => [...places, null]),
    y: list.flatMap((i) => [...objectives.map((objective) => 1 - objective.scaled[i]), null]),
    customdata: list.flatMap((i) => [...places, null].fill(i)),
    hovertext: list.flatMap((i) => [...places, null].fill(hoverTexts[i])),
  });
  const ends = objectives.flatMap((objective, x) => {
    const [best, worst] = objective.sense === "min" ? [objective.low, objective.high] : [objective.high, objective.low];
    return [{ x, y: 1, yshift: 16, text: best }, { x, y: 0, yshift: -16, text: worst }];
  });
  const width = Math.max(8, Math.floor(90 / objectives.length));
  return {
    traces: () => [
      { ...lines(points, "rgba(31, 102, 168, 0.3)", 1), showlegend: false },
      { ...lines([chosen], INK, 5), name: "chosen" },
      ...(hasKnee ? [{ ...lines([front.knee], ORANGE, 2.5), name: "knee" }] : []),
    ],
    layout: {
      xaxis: {
        tickvals: places, ticktext: objectives.map((o) => `${plotlyText(shorten(o.name, width))}<br>(${o.sense})`),
        range: [-0.4, places.length - 0.6], showgrid: false, zeroline: false, automargin: true,
      },
      yaxis: { tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.08, 1.08], showgrid: false, zeroline: false },
      shapes: places.map((x) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, layer: "below", line: { width: 1 } })),
      annotations: ends.map((end) => ({ ...end, showarrow: false })),
    },
  };
}

function hasWebGl() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

function addViews() {
  const add = (name, view) => { views.push(view); byId("view").append(element("option", name)); };
  if (objectives.length === 3 && hasWebGl()) add("3D", scatterView(objectives));
  if (objectives.length !== 2) add("Parallel coordinates", parallelView());
  objectives.forEach((x, j) => objectives.slice(j + 1).forEach((y) => {
    add(`${shorten(y.name, 40)} against ${shorten(x.name, 40)}`, scatterView([x, y]));
  }));
  byId("view").hidden = views.length === 1;
}

function draw() {
  const index = byId("view").selectedIndex;
  const layout = {
    ...views[index].layout, uirevision: `view ${index}`, hovermode: "closest",
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    hoverlabel: { align: "left", bgcolor: "#fff", bordercolor: "#8a929b", font: { color: INK } },
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    margin: { l: 60, r: 10, t: 36, b: 50 },
  };
  const buttons = layout.scene ? ["resetCameraDefault3d"] : ["zoom2d", "pan2d", "autoScale2d"];
  const config = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons: [[...buttons, "toImage"]] };
  return Plotly.react(plot, views[index].traces(), layout, config);
}

function row(name, column) {
  const dot = element("span"), track = element("div", dot);
  track.className = "track";
  dot.style.left = `${100 * column.shares[chosen]}%`;
  const ends = element("div", element("span", column.low), element("span", column.high));
  ends.className = "ends";
  const range = column.low === column.high ? [] : [track, ends];
  return element("tr", element("td", name), element("td", column.texts[chosen]), element("td", ...range));
}

function describe() {
  byId("point").textContent = pointName(chosen);
  byId("load").textContent = `front.load(${chosen})`;
  byId("objectives").replaceChildren(...objectives.map((objective) => row(label(objective, Infinity), objective)));
  byId("rates").replaceChildren(...rates(chosen, 40).map((rate) => element("li", rate)));
  byId("variables").replaceChildren(...front.variables.map((variable) => row(variable.name, variable)));
}

function choose(i) {
  if (i === chosen || !(i in points)) return;
  chosen = i;
  describe();
  draw();
}

// Plotly's 3D click misses quick clicks and fires during drags, so there the hovered point is used.
function listenForClicks() {
  let hovered = null, press = null;
  const is3d = () => "scene" in views[byId("view").selectedIndex].layout;
  plot.on("plotly_click", (event) => is3d() || choose(event.points[0].customdata));
  plot.on("plotly_hover", (event) => { hovered = event.points[0].customdata; });
  plot.on("plotly_unhover", () => { hovered = null; });
  plot.addEventListener("pointerdown", (event) => { press = { x: event.x, y: event.y, hovered }; }, true);
  plot.addEventListener("pointerup", (event) => {
    if (is3d() && press && Math.hypot(event.x - press.x, event.y - press.y) < 5) choose(press.hovered ?? hovered);
  }, true);
}

byId("summary").textContent = front.summary;
byId("local").hidden = !front.local || !points.length;
if (front.failures.length) {
  byId("failures").hidden = false;
  byId("failures").querySelector("summary").textContent = `Failures (${front.failures.length})`;
  byId("failures").querySelector("ul").append(...front.failures.map((failure) => element("li", failure)));
}
if (points.length) {
  document.querySelector("main").hidden = false;
  byId("variables-heading").textContent =
    `Variables${points.length > 1 ? " that differ most" : ""} (${front.variables.length} of ${front.variableCount})`;
  addViews();
  describe();
  draw().then(listenForClicks);
  byId("view").onchange = draw;
  byId("previous").onclick = () => choose(chosen - 1);
  byId("next").onclick = () => choose(chosen + 1);
  byId("knee").onclick = () => choose(front.knee);
}
