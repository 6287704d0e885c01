// A slider for each objective and reported value. Points that fail one are greyed out.

const SLIDER_STEPS = 100; // about: a step is 1, 2 or 5 times a power of ten, so that limits are round
const SLIDERS_AT_ONCE = 12;
const sliders = new Map(); // for each column that has one on the page, the way to bring it up to date

function setLimit(column, low, high) {
  if (low === -Infinity && high === Infinity) state.limits.delete(column);
  else state.limits.set(column, [low, high]);
}

// An objective's values include those of the other fronts.
function valuesOf(column) {
  return isObjective(column) ? fronts.flatMap((one) => one.points.map((point) => point[column.j])) : points.map(column.at);
}

function scaleOf(column) {
  const range = { ...extent(valuesOf(column)), noise: column.noise };
  if (!varies(range)) return { ...range, step: 1, first: 0, last: 0 };
  const rough = (range.high - range.low) / SLIDER_STEPS, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [5, 2, 1].find((factor) => factor === 1 || factor * power <= rough);
  return { ...range, step, first: Math.floor(range.low / step), last: Math.ceil(range.high / step) };
}

function setRoundedLimit(column, low, high) {
  const { step, ...range } = scaleOf(column);
  if (!varies(range)) return;
  setLimit(column, low <= range.low ? -Infinity : tidy(Math.floor(low / step) * step),
    high >= range.high ? Infinity : tidy(Math.ceil(high / step) * step));
}

// Whoever types the 484.7k shown for a plan means to keep that plan, though it costs 484,712.
function admitting(column, side, x) {
  const outwards = side ? 1 : -1, alike = valuesOf(column).filter((value) => readNumber(written(column, value)) === x);
  const furthest = extent([x, ...alike])[side ? "high" : "low"], beyond = outwards * (furthest - x);
  if (beyond <= marginOf(column)) return x;
  const step = 10 ** Math.floor(Math.log10(beyond));
  return tidy(outwards * Math.ceil((outwards * furthest) / step) * step);
}

function slider(column) {
  const { step, first, last, ...range } = scaleOf(column), exact = { ...column, step: 0 }, sides = [0, 1];
  const limit = () => state.limits.get(column) ?? NO_LIMIT;
  const input = (attributes) => withAttributes(element("input"), attributes);
  const label = (side) => `${column.name} at ${side ? "most" : "least"}`;
  const thumbs = sides.map((side) => input({ type: "range", min: 0, max: last - first, "aria-label": label(side) }));
  const boxes = sides.map((side) => input({ type: "text", "aria-label": `${label(side)}, as a number` }));
  const track = element("div.thumbs", ...thumbs), message = withAttributes(element("span.note"), { role: "status" });
  const row = element("div.limit", element("span", ...breakable(heading(column))), boxes[0], track, boxes[1], message);

  function set(side, x) {
    const [low, high] = limit();
    setLimit(column, ...(side ? [Math.min(low, x), x] : [x, Math.max(high, x)]));
    applyLimits();
  }

  function readBox(side) {
    const text = boxes[side].value.trim(), old = limit()[side];
    if (!text) return set(side, NO_LIMIT[side]);
    const { number, remark = "", refusal } = readLimit(text, column);
    if (refusal) {
      boxes[side].setAttribute("aria-invalid", true);
      message.classList.add("warning");
      message.textContent = `${refusal} ${Number.isFinite(old) ? `The limit is still ${writtenLimit(old)}.` : "No limit is set here."}`;
      return;
    }
    const x = admitting(column, side, number);
    set(side, x);
    message.textContent = x === number ? remark : `Widened to keep the plan shown as ${writtenLimit(number)}.`;
  }

  for (const side of sides) {
    thumbs[side].disabled = first === last;
    thumbs[side].oninput = () => {
      const tick = first + thumbs[side].valueAsNumber;
      set(side, tick === [first, last][side] ? NO_LIMIT[side] : tidy(tick * step));
    };
    boxes[side].placeholder = written(exact, [range.low, range.high][side]);
    boxes[side].onchange = () => readBox(side);
  }

  sliders.set(column, () => {
    row.classList.toggle("set", state.limits.has(column));
    message.classList.remove("warning");
    message.textContent = "";
    for (const side of sides) {
      const x = limit()[side], tick = clamp(Math.round(x / step), first, last) - first;
      thumbs[side].value = tick;
      boxes[side].value = Number.isFinite(x) ? writtenLimit(x) : "";
      withAttributes(boxes[side], { "aria-invalid": false, title: boxes[side].value });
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
  const holder = byId("sliders");
  holder.previousElementSibling.after(paged(limitable, SLIDERS_AT_ONCE, slider, holder));
}

function describeLimits() {
  const limited = [...state.limits.keys()];
  while (!limited.every((column) => sliders.has(column))) byId("sliders").nextElementSibling.click(); // no limit holds unseen
  const count = passing().length;
  const between = !count && state.stretches.length ? ", but a stretch between points is" : "";
  byId("count").textContent = `${count} of ${points.length} ${noun}s within the limits${between}`;
  byId("count").className = count || between ? "" : "warning";
  byId("reset").setAttribute("aria-disabled", !limited.length);
  sliders.forEach((refresh) => refresh());
}
