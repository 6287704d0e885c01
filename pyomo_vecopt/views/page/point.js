// The chosen point: its objectives, its gain over the start, its gap and its trade-off rates.

const GAIN_DIGITS = 3;

function gainCell(objective) {
  const cell = element("td"), before = front.start[objective.j];
  return live(cell, () => {
    const change = objective.at(state.chosen) - before, text = signed(objective, change);
    const verdict = (change < 0) === (objective.sense === "min") ? "better" : "worse";
    const share = before ? `${human(Math.abs((100 * change) / before), GAIN_DIGITS)}% ` : "";
    cell.replaceChildren(text, element("div.note", text === "0" ? "the same" : share + verdict));
  });
}

function addObjectives() {
  byId("gain").hidden = !front.start;
  byId("objectives").append(...objectives.map((o) => valueRow(o, heading(o), ...(front.start ? [gainCell(o)] : []))));
}

const suggestedPoint = () => (passing().length ? state.knee ?? kneeOf(passing()) : nearestPoint());

// The next point in this direction that is within the limits, if any is.
function neighbour(direction) {
  let i = state.chosen + direction;
  if (!state.passes.includes(true)) return i;
  while (i in points && !state.passes[i]) i += direction;
  return i;
}

function describePoint() {
  const i = state.chosen;
  byId("point").textContent = pointName(i);
  byId("load").textContent = `front.load(${i})`;
  byId("outside").hidden = state.passes[i] || (!passing().length && i === nearestPoint()); // the advice says it
  byId("outside").textContent = `This ${noun} is outside the limits: ${misses(i)}.`;
  byId("gap").hidden = !front.gaps;
  byId("gap").textContent = front.gaps ? `Gap: ${front.gaps[i]}` : "";
  byId("caveat").hidden = !(byId("caveat").textContent = endCaveat(i));
  byId("knee").textContent = passing().length ? "Knee" : "Nearest";
  byId("rates").replaceChildren(...rates(i, 40).map((rate) => element("li", rate)));
  byId("pin").setAttribute("aria-pressed", state.pins.includes(i));
  byId("previous").setAttribute("aria-disabled", !(neighbour(-1) in points));
  byId("next").setAttribute("aria-disabled", !(neighbour(1) in points));
}
