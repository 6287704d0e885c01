// What the reader can do, and the start of the page.

let drawing = 0;
let isPressingPlot = false; // a redraw between press and release would lose the click
let isDragging = false; // browsers limit how often a page may change its address

// At most once a frame, so that a slider stays smooth.
function redraw() {
  if (!isPressingPlot) drawing ||= requestAnimationFrame(() => { drawing = 0; drawPlots(); });
}

// Plotly swallows the press that would move the focus, so keys would go on editing the last limit.
function pressPlot() {
  isPressingPlot = document.activeElement.type === "text";
  byId("plots").focus({ preventScroll: true, focusVisible: false });
}

function release() {
  const waited = isPressingPlot || isDragging;
  isPressingPlot = isDragging = false;
  if (waited) update();
}

function update() {
  document.querySelectorAll(".live").forEach((node) => node.refresh());
  describePoint();
  describeComparison();
  if (!isDragging) writeAddress();
  redraw();
}

function choose(i) {
  if (i === state.chosen || !(i in points)) return;
  state.chosen = i;
  update();
}

function describeWhatIsLeft() {
  describeLimits();
  describeAdvice();
  listPlans();
}

function applyLimits() {
  followLimits();
  if (!passing().length) state.chosen = nearestPoint();
  describeWhatIsLeft();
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
  k: () => choose(suggestedPoint()), p: togglePin, "/": () => byId("search").focus(),
};

function listen() {
  byId("previous").onclick = KEYS.ArrowLeft;
  byId("next").onclick = KEYS.ArrowRight;
  byId("knee").onclick = KEYS.k;
  byId("pin").onclick = togglePin;
  byId("unpin").onclick = () => { state.pins = []; update(); byId("pin").focus(); };
  byId("reset").onclick = () => { state.limits.clear(); applyLimits(); };
  byId("show-start").onchange = (event) => { state.showsStart = event.target.checked; redraw(); };
  byId("view").onchange = update;
  byId("plots").addEventListener("pointerdown", pressPlot, true);
  byId("sliders").onpointerdown = (event) => { isDragging = event.target.type === "range"; };
  document.onpointerup = document.onpointercancel = release;
  window.onhashchange = () => { readAddress(); describeWhatIsLeft(); update(); };
  byId("search").oninput = listVariables;
  document.onkeydown = (event) => {
    const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
    const isTheirs = event.target.matches(event.key.startsWith("Arrow") ? "input, select" : "[type=text], [type=search], select");
    if (!action || isTheirs || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
}

describeClaims();
if (points.length) {
  document.querySelector("main").hidden = false;
  byId("knee").hidden = byId("knee-key").hidden = front.knee === null;
  document.querySelectorAll(".noun").forEach((node) => { node.textContent = noun; });
  byId("start-switch").hidden = !front.start;
  byId("show-start").checked = state.showsStart;
  byId("left-out").hidden = !packed.notes.length;
  byId("left-out").textContent = packed.notes.join(" ");
  addViews();
  addKey();
  addSliders();
  readAddress();
  if (ranges.length) addRanges();
  addObjectives();
  listVariables();
  describeWhatIsLeft();
  describePoint();
  describeComparison();
  listen();
  listenToSharing();
  drawPlots().then(() => { listenToPlots(); document.body.classList.add("ready"); });
}
