// A slider for each objective and reported value. Points that fail one are greyed out.

const SLIDER_STEPS = 100; // about: a step is 1, 2 or 5 times a power of ten, so that limits are round
const SLIDERS_AT_ONCE = 24;
const NO_LIMIT = [-Infinity, Infinity];
const sliders = new Map(); // for each column that has one on the page, the way to bring it up to date

function meets(column, x) {
  const [low, high] = state.limits.get(column);
  const margin = TOLERANCE * (column.high - column.low) + ROUNDING * sizeOf(column); // as in Front.pick
  return low - margin <= x && x <= high + margin;
}

const objectivesPass = (point) => objectives.every((o) => !state.limits.has(o) || meets(o, point[o.j]));

function setLimit(column, low, high) {
  if (low === -Infinity && high === Infinity) state.limits.delete(column);
  else state.limits.set(column, [low, high]);
}

// An objective's slider also spans the other fronts.
function scaleOf(column) {
  const others = "j" in column ? front.others.flatMap((other) => other.points.map((point) => point[column.j])) : [];
  const range = extent([column.low, column.high, ...others]);
  if (!varies(range)) return { ...range, step: 1, first: 0, last: 0 };
  const rough = (range.high - range.low) / SLIDER_STEPS, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [5, 2, 1].find((factor) => factor === 1 || factor * power <= rough);
  return { ...range, step, first: Math.floor(range.low / step), last: Math.ceil(range.high / step) };
}

function setRoundedLimit(column, low, high) {
  const { step, ...range } = scaleOf(column);
  if (!varies(range)) return;
  setLimit(column, low <= range.low ? -Infinity : Math.floor(low / step) * step, high >= range.high ? Infinity : Math.ceil(high / step) * step);
}

function slider(column) {
  const { step, first, last, ...range } = scaleOf(column), exact = { ...column, step: 0 }, sides = [0, 1];
  const limit = () => state.limits.get(column) ?? NO_LIMIT;
  const input = (attributes) => withAttributes(element("input"), attributes);
  const label = (side) => `${column.name} at ${side ? "most" : "least"}`;
  const thumbs = sides.map((side) => input({ type: "range", min: 0, max: last - first, "aria-label": label(side) }));
  const boxes = sides.map((side) => input({ type: "text", "aria-label": `${label(side)}, as a number` }));
  const track = element("div.thumbs", ...thumbs), row = element("div.limit", element("span", heading(column)), boxes[0], track, boxes[1]);

  function set(side, x) {
    const [low, high] = limit();
    setLimit(column, ...(side ? [Math.min(low, x), x] : [x, Math.max(high, x)]));
    applyLimits();
  }

  for (const side of sides) {
    thumbs[side].disabled = first === last;
    thumbs[side].oninput = () => {
      const tick = first + thumbs[side].valueAsNumber;
      set(side, tick === [first, last][side] ? NO_LIMIT[side] : tick * step);
    };
    boxes[side].placeholder = written(exact, [range.low, range.high][side]);
    boxes[side].onchange = () => {
      const x = boxes[side].value.trim() ? readNumber(boxes[side].value) : NO_LIMIT[side];
      if (Number.isNaN(x) || x === NO_LIMIT[1 - side]) withAttributes(boxes[side], { "aria-invalid": true, title: "Type a number, such as 0.5 or 480k" });
      else set(side, x);
    };
  }

  sliders.set(column, () => {
    row.classList.toggle("set", state.limits.has(column));
    for (const side of sides) {
      const x = limit()[side], tick = clamp(Math.round(x / step), first, last) - first;
      thumbs[side].value = tick;
      boxes[side].value = Number.isFinite(x) ? writtenLimit(x) : "";
      withAttributes(boxes[side], { "aria-invalid": false, title: "" });
      thumbs[side].setAttribute("aria-valuetext", boxes[side].value || "no limit");
      track.style.setProperty(side ? "--to" : "--from", `${(100 * tick) / (last - first || 1)}%`);
    }
    thumbs[0].style.zIndex = Number(2 * thumbs[0].valueAsNumber > last - first); // the one that can move is on top
  });
  sliders.get(column)();
  return row;
}

// With as many digits as it takes, so that the box says exactly what holds.
function writtenLimit(x) {
  let digits = DIGITS;
  while (Math.abs(x.toPrecision(digits) - x) > ROUNDING * Math.abs(x)) digits++;
  return human(x, digits);
}

function addSliders() {
  const reported = strands.filter((strand) => strand.reported && !strand.isLong).flatMap((strand) => strand.columns());
  const columns = [...objectives, ...reported.filter((column) => Number.isFinite(column.low))], holder = byId("sliders");
  const place = holder.previousElementSibling;
  place.after(paged(columns, SLIDERS_AT_ONCE, slider, holder));
}

function describeLimits() {
  const limited = [...state.limits.keys()];
  state.passes = points.map((i) => limited.every((column) => meets(column, column.at(i))));
  const count = passing().length;
  byId("count").textContent = `${count} of ${points.length} points within the limits`;
  byId("count").className = count ? "" : "warning";
  byId("reset").setAttribute("aria-disabled", !limited.length);
  sliders.forEach((refresh) => refresh());
}
