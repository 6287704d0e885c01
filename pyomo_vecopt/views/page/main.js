// What the reader can do, and the start of the page.

let drawing = 0;
// At most once a frame, so that a slider stays smooth.
function redraw() {
  drawing ||= requestAnimationFrame(() => { drawing = 0; drawPlots(); });
}

function update() {
  describePoint();
  describeComparison();
  redraw();
}

function choose(i) {
  if (i === state.chosen || !(i in points)) return;
  state.chosen = i;
  document.querySelectorAll(".live").forEach((node) => node.refresh());
  update();
}

function applyLimits() {
  describeLimits();
  update();
}

// A third pin takes the place of the second, so that one point can be held against several.
function togglePin() {
  const { pins, chosen } = state;
  state.pins = pins.includes(chosen) ? pins.filter((i) => i !== chosen) : [...pins.slice(0, 1), chosen];
  update();
}

const KEYS = {
  ArrowLeft: () => choose(neighbour(-1)), ArrowRight: () => choose(neighbour(1)),
  k: () => choose(front.knee), p: togglePin, "/": () => byId("search").focus(),
};

function listen() {
  byId("previous").onclick = KEYS.ArrowLeft;
  byId("next").onclick = KEYS.ArrowRight;
  byId("knee").onclick = KEYS.k;
  byId("pin").onclick = togglePin;
  byId("unpin").onclick = () => { state.pins = []; update(); byId("pin").focus(); };
  byId("reset").onclick = () => { state.limits.clear(); applyLimits(); };
  byId("show-start").onchange = (event) => { state.showsStart = event.target.checked; redraw(); };
  byId("view").onchange = redraw;
  byId("search").oninput = listVariables;
  document.onkeydown = (event) => {
    const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
    if (!action || event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
}

byId("summary").textContent = front.summary;
byId("local").hidden = !front.local || !points.length;
byId("gaps").hidden = !front.gaps;
if (front.failures.length) {
  byId("failures").hidden = false;
  byId("failures").querySelector("summary").textContent = `Failures (${front.failures.length})`;
  byId("failures").querySelector("ul").append(...front.failures.map((failure) => element("li", failure)));
}
if (points.length) {
  document.querySelector("main").hidden = false;
  byId("knee").hidden = front.knee === null;
  byId("start-switch").hidden = !front.start;
  byId("show-start").checked = state.showsStart;
  byId("left-out").hidden = !packed.notes.length;
  byId("left-out").textContent = packed.notes.join(" ");
  addViews();
  addKey();
  addSliders();
  addObjectives();
  listVariables();
  describeLimits();
  describePoint();
  listen();
  drawPlots().then(() => { listenToPlots(); document.body.classList.add("ready"); });
}
