// The scatter plot and the parallel coordinates. Both draw from `state`, so they select together.

const MANY_POINTS = 60; // beyond this, markers are smaller
const CLICK_PIXELS = 5; // a press that moves further is a drag
const REACH = 0.015; // of a range: markers this close cover each other
const SYMBOLS = ["square", "diamond", "cross", "x"], SIGNS = ["■", "◆", "✚", "✖"]; // these exist in 3D too
const plot = byId("plot"), parallel = byId("parallel");
const views = [];
const isTouched = matchMedia("(pointer: coarse)").matches; // there a drag must scroll the page
const hasPlots = !front.hasRanges || fronts.length > 1; // alternatives have their ranges, and a plot only beside a front
const hasParallel = hasPlots && objectives.length !== 2;

function hoverLines(point, more = []) {
  const values = objectives.map((objective) => `${heading(objective, 40)}: ${written(objective, point[objective.j])}`);
  return [...values, ...more].map(plotlyText).join("<br>");
}

const hoverText = (title, lines) => `<b>${plotlyText(title)}</b><br>${lines}`;
const gapLines = (one, i) => (one.gaps ? [`gap: ${one.gaps[i]}`] : []);
const hoverTexts = points.map((i) => hoverLines(front.points[i], [...gapLines(front, i), ...rates(i, 28)]));
for (const other of front.others) {
  other.texts = other.points.map((point, i) => hoverText(`${shorten(other.label, 40)}, point ${i}`, hoverLines(point, gapLines(other, i))));
}

// A set of points to draw: their objectives, hover texts and, for this front's own, their numbers.
const own = (list) => ({ rows: list.map((i) => front.points[i]), texts: list.map((i) => hoverText(pointName(i), hoverTexts[i])), ids: list });
const start = () => ({ rows: [front.start], texts: [hoverText("Start", hoverLines(front.start))] });

function ofOther(other, passes) {
  const list = upTo(other.points.length).filter((i) => objectivesPass(other.points[i]) === passes);
  return { rows: list.map((i) => other.points[i]), texts: list.map((i) => other.texts[i]) };
}

const stretchEnds = (stretch) => [stretch.from, stretch.to].map((share) => objectives.map((o) => along(o, stretch, share)));
const kneePoints = () => (state.knee === null ? [] : [state.knee]);

// The limits of the two objectives shown, as dashed lines.
function limitLines(shown) {
  return shown.flatMap((objective, k) => {
    const [own, across] = k ? "yx" : "xy", { low, high } = scaleOf(objective);
    return (state.limits.get(objective) ?? []).filter((x) => low <= x && x <= high).map((x) => ({
      type: "line", [own + 0]: x, [own + 1]: x, [across + "ref"]: "paper", [across + 0]: 0, [across + 1]: 1,
      line: { color: BLUE, width: 1, dash: "dot" },
    }));
  });
}

function axisOf(objective, is3d) {
  return {
    title: { text: is3d ? sceneText(heading(objective, 24)) : plotlyText(heading(objective, 44)), standoff: 10, ...(is3d ? { font: { size: 13 } } : {}) },
    gridcolor: GRID, zeroline: false, automargin: true, showspikes: false, separatethousands: true,
    exponentformat: sizeOf(objective) < 1 ? "power" : "B", ...(is3d ? { nticks: 5, tickfont: { size: 11 } } : {}),
  };
}

// An arrow at the edge, towards a start that is too far away to draw.
function startPointer(shown) {
  if (!front.start || state.showsStart || front.startIsNear) return [];
  const [x, y] = shown.map((o) => clamp(varies(o) ? (front.start[o.j] - o.low) / (o.high - o.low) : 0.5, 0, 1));
  const arrow = [["↙", "←", "↖"], ["↓", "★", "↑"], ["↘", "→", "↗"]][(x > 0) + (x === 1)][(y > 0) + (y === 1)];
  const text = `${arrow} start: ${shown.map((o) => written(o, front.start[o.j])).join(", ")}`;
  return [{ xref: "paper", yref: "paper", x, y, text, showarrow: false, bgcolor: "rgba(255, 255, 255, 0.8)" }];
}

function scatterView(shown) {
  const is3d = shown.length === 3, type = is3d ? "scatter3d" : "scatter";
  const size = is3d ? 4 : points.length > MANY_POINTS ? 6 : 8;
  const at = (rows) => Object.fromEntries(shown.map((o, k) => ["xyz"[k], rows.map((row) => row?.[o.j] ?? null)]));
  const marks = (name, { rows, texts, ids }, marker) => (
    { type, name, mode: "markers", ...at(rows), hovertext: texts, customdata: ids, hoverinfo: "text", marker: { size, ...marker } });
  const line = (name, rows, color, width = 1.5) => ({ type, name, mode: "lines", ...at(rows), hoverinfo: "skip", line: { color, width } });
  const ring = (name, list, color, extra, symbol = "circle-open") => ({
    ...marks(name, own(list), { symbol, color, size: size + (is3d ? extra / 2 : extra), line: { width: 2.5 } }),
    hoverinfo: is3d ? "text" : "skip", // in 3D a ring hides the point inside it from the mouse
  });
  const side = (k) => (shown[k].sense === shown[2].sense ? 1 : -1);
  // The camera's angle fits the height, so in a narrow plot it stands further back to keep the titles in.
  const eye = () => {
    const back = Math.max(1, (1.15 * plot.clientHeight) / plot.clientWidth);
    return { x: 1.85 * back * side(0), y: 1.55 * back * side(1), z: 0.85 * back };
  };
  const axes = () => Object.fromEntries(shown.map((objective, k) => ["xyz"[k] + "axis", axisOf(objective, is3d)]));
  return {
    shown, is3d,
    traces: () => [
      ...front.others.flatMap((other, k) => [
        ...other.runs.map((run) => ({ ...line("other piece", run.map((i) => other.points[i]), other.colour), opacity: 0.45 })),
        marks("other, failing", ofOther(other, false), { color: PALE, symbol: SYMBOLS[k % SYMBOLS.length], size: size - 1 }),
        marks("other", ofOther(other, true), { color: other.colour, symbol: SYMBOLS[k % SYMBOLS.length], size: size - 1 }),
      ]),
      ...front.runs.map((run) => line("piece", own(run).rows, "#a9c3dc")),
      ...(state.stretches.length ? [{
        ...line("stretch", state.stretches.flatMap((stretch) => [...stretchEnds(stretch), null]), BLUE, passing().length ? 3 : 7),
        ...(passing().length ? {} : { mode: "lines+markers", marker: { size: 7 } }),
      }] : []),
      ...(front.gapStrokes.length ? [line("gaps", front.gapStrokes.flatMap((stroke) => [...stroke, null]), RED, 2)] : []),
      marks("failing", own(failing()), { color: PALE }),
      marks("points", own(passing()), { color: BLUE }),
      ...(state.showsStart ? [marks("start", start(), { color: INK, symbol: is3d ? "diamond" : "star", size: size + (is3d ? 2 : 7) })] : []),
      ring("knee", kneePoints(), ORANGE, 9),
      ring("pinned", state.pins, PIN, 13, "square-open"),
      ring("chosen", [state.chosen], INK, 17),
    ],
    layout: () => (is3d
      ? { scene: { ...axes(), aspectmode: "cube", camera: { eye: eye(), center: { x: 0, y: 0, z: -0.15 } } } }
      : { ...axes(), annotations: startPointer(shown), shapes: limitLines(shown) }),
  };
}

// Each parallel axis runs from the worst value drawn, at height 0, to the best at 1.
function parallelAxes() {
  const rows = [...front.points, ...front.others.flatMap((other) => other.points), ...(state.showsStart ? [front.start] : [])];
  return objectives.map((objective) => {
    const range = extent(rows.map((row) => row[objective.j]));
    const [best, worst] = objective.sense === "min" ? [range.low, range.high] : [range.high, range.low];
    return {
      best, worst, heightOf: (x) => (varies(range) ? (x - worst) / (best - worst) : 1), valueAt: (y) => worst + y * (best - worst),
    };
  });
}

// Plotly's own parallel coordinates have no hover or click, so these are plain lines.
function parallelView() {
  const axes = parallelAxes(), places = upTo(objectives.length);
  const lines = (name, { rows, texts, ids }, color, width, more = {}) => ({
    type: "scatter", name, mode: "lines+markers", hoverinfo: "text", line: { color, width }, marker: { color, size: 3 + width },
    x: rows.flatMap(() => [...places, null]),
    y: rows.flatMap((row) => [...axes.map((axis, j) => axis.heightOf(row[j])), null]),
    customdata: ids?.flatMap((i) => [...places, null].fill(i)),
    hovertext: texts.flatMap((text) => [...places, null].fill(text)), ...more,
  });
  const ends = axes.flatMap(({ best, worst }, x) => [
    { x, y: 1, yshift: 14, text: written(objectives[x], best) }, { x, y: 0, yshift: -14, text: written(objectives[x], worst) }]);
  const bands = objectives.filter((objective) => state.limits.has(objective)).map((objective) => {
    const [y0, y1] = state.limits.get(objective).map((x) => clamp(axes[objective.j].heightOf(x), 0, 1));
    return { type: "line", x0: objective.j, x1: objective.j, y0, y1, layer: "below", line: { width: 14, color: "rgba(31, 102, 168, 0.25)" } };
  });
  const width = Math.max(6, Math.floor(parallel.clientWidth / 9 / objectives.length)); // 9 pixels a letter
  const tick = (o) => [shorten(o.name, width), `(${o.sense})`, shorten(o.units, width)].map(plotlyText).join("<br>");
  return {
    traces: () => [
      ...front.others.map((other) => lines("other, failing", ofOther(other, false), GRID, 1)),
      lines("failing", own(failing()), GRID, 1),
      ...front.others.map((other) => lines("other", ofOther(other, true), other.colour, 1, { opacity: 0.4 })),
      lines("points", own(passing()), BLUE, 1, { opacity: 0.5 }),
      ...(state.showsStart ? [lines("start", start(), INK, 2, { line: { color: INK, dash: "dash" }, marker: { symbol: "star", size: 12, color: INK } })] : []),
      lines("chosen", own([state.chosen]), INK, 5),
      lines("pinned", own(state.pins), PIN, 3),
      lines("knee", own(kneePoints()), ORANGE, 2),
    ],
    layout: () => ({
      xaxis: { tickvals: places, ticktext: objectives.map(tick), range: [-0.35, places.length - 0.65], showgrid: false, zeroline: false, automargin: true },
      yaxis: { tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.1, 1.1], showgrid: false, zeroline: false },
      shapes: [...bands, ...places.map((x) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, line: { width: 1 } }))],
      annotations: ends.map((end) => ({ ...end, showarrow: false })),
    }),
  };
}

function drawView(node, view, revision, buttons) {
  const layout = {
    ...view.layout(), uirevision: `${revision} ${state.showsStart}`, hovermode: "closest", showlegend: false,
    dragmode: view.is3d ? "turntable" : isTouched ? false : hasParallel && !view.isPrice ? "select" : "zoom", selectdirection: "d",
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    hoverlabel: { align: "left", bgcolor: "#fff", bordercolor: "#8a929b", font: { color: INK } },
    margin: view.is3d ? { l: 0, r: 0, t: 0, b: 0 } : { l: 50, r: 10, t: 26, b: 44 },
  };
  const config = { responsive: true, displaylogo: false, typesetMath: false, showTips: false, modeBarButtons: [[...buttons, "toImage"]] };
  return Plotly.react(node, view.traces(), layout, config);
}

const hasWebGL = () => Boolean(element("canvas").getContext("webgl"));
const currentView = () => views[byId("view").selectedIndex];

function drawPlots() {
  const view = currentView(), drawings = [];
  const buttons = view?.is3d ? ["resetCameraDefault3d"] : [...(view?.isPrice ? [] : ["select2d"]), "zoom2d", "pan2d", "autoScale2d"];
  byId("brush").textContent = isTouched || !hasParallel ? ""
    : `${view?.is3d ? "Drag to turn the 3D view. " : ""}Drag across ${view?.shown.length === 2 ? "either plot" : "the parallel lines"} to set limits. `;
  byId("key-stretch").hidden = !state.stretches.length || view.isPrice;
  byId("show-prices").textContent = view?.isPrice ? "Show the front" : "Show the price curve";
  if (view) drawings.push(drawView(plot, view, byId("view").selectedIndex, buttons));
  if (hasParallel) drawings.push(drawView(parallel, parallelView(), "parallel", []));
  return Promise.all(drawings);
}

function addView(name, view) {
  views.push(view);
  byId("view").append(element("option", name));
}

function addViews() {
  byId("plots").hidden = !hasPlots;
  if (!hasPlots) return;
  objectives.forEach((x, j) => objectives.slice(j + 1).forEach((y) => {
    addView(`${shorten(y.name, 24)} against ${shorten(x.name, 24)}`, scatterView([x, y]));
  }));
  if (objectives.length === 3 && hasWebGL()) addView("3D", scatterView(objectives));
  addPriceViews();
  byId("view").hidden = views.length < 2;
  plot.hidden = !views.length;
  parallel.hidden = !hasParallel;
}

const keySign = (sign, colour) => withAttributes(element("b", sign + " "), { style: `color: ${colour}`, "aria-hidden": true });

function addKey() {
  const entries = [
    front.others.length && ["●", BLUE, front.label],
    ...front.others.map((other, k) => [SIGNS[k % SIGNS.length], other.colour, other.label]),
    ["◯", INK, "chosen"], front.knee !== null && ["○", ORANGE, "knee"], ["□", PIN, "pinned"],
    front.start && ["★", INK, "start"], front.gapStrokes.length && ["╱", RED, "gap"], ["━", BLUE, "within the limits"],
  ];
  byId("key").append(...entries.filter(Boolean).map(([sign, colour, text]) => element("li", keySign(sign, colour), text)));
  byId("key").lastChild.id = "key-stretch";
}

// A click names only the topmost marker, which may be another front's or the start. So the place
// decides, as pairs of objective and value. Clicking again goes through the points that share it.
function chooseAt(place, clicked) {
  const scales = place.map(([objective]) => scaleOf(objective));
  const distance = (i) => Math.hypot(...place.map(([o, x], k) => (varies(scales[k]) ? (o.at(i) - x) / (scales[k].high - scales[k].low) : 0)));
  const nearest = clicked ?? least(points, distance);
  if (distance(nearest) > REACH) return;
  const shared = points.filter((i) => distance(i) <= distance(nearest) + TOLERANCE), k = shared.indexOf(state.chosen);
  choose(k < 0 ? nearest : shared[(k + 1) % shared.length]);
}

// A box dragged over a plot becomes limits, so the box itself is taken away.
function listenForBoxes(node, limitsOf) {
  node.on("plotly_selected", (event) => {
    if (!event?.range) return;
    for (const [objective, ends] of limitsOf(event.range)) setRoundedLimit(objective, Math.min(...ends), Math.max(...ends));
    Plotly.update(node, { selectedpoints: null }, { selections: [] }).then(applyLimits);
  });
}

// Plotly's 3D click misses quick clicks and fires during drags, so there the hovered point is used.
function listenToScatter() {
  let hovered = null, press = null;
  const chooseMarker = (marker) => marker && chooseAt(currentView().shown.map((o, k) => [o, marker["xyz"[k]]]), marker.customdata);
  plot.on("plotly_click", (event) => currentView().is3d || chooseMarker(event.points[0]));
  plot.on("plotly_hover", (event) => { hovered = event.points[0]; });
  plot.on("plotly_unhover", () => { hovered = null; });
  plot.addEventListener("pointerdown", (event) => { press = { x: event.x, y: event.y, hovered }; }, true);
  plot.addEventListener("pointerup", (event) => {
    const isClick = press && Math.hypot(event.x - press.x, event.y - press.y) < CLICK_PIXELS;
    if (currentView().is3d && isClick) chooseMarker(press.hovered ?? hovered);
  }, true);
  listenForBoxes(plot, ({ x, y }) => currentView().shown.map((objective, k) => [objective, [x, y][k]]));
}

function listenToPlots() {
  if (views.length) listenToScatter();
  if (!hasParallel) return;
  parallel.on("plotly_click", ({ points: [{ x, y, customdata }] }) => chooseAt([[objectives[x], parallelAxes()[x].valueAt(y)]], customdata));
  listenForBoxes(parallel, ({ x, y }) => {
    const axes = parallelAxes(), [left, right] = [Math.min(...x), Math.max(...x)];
    const crossed = objectives.filter(({ j }) => left <= j && j <= right);
    const nearest = objectives[clamp(Math.round((left + right) / 2), 0, objectives.length - 1)];
    return (crossed.length ? crossed : [nearest]).map((objective) => [objective, y.map(axes[objective.j].valueAt)]);
  });
}
