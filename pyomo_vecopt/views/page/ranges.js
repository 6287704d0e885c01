// Alternatives: each range as a bar, with the designs on it.

const RANGES_AT_ONCE = 25;
const NEVER = "never built";
const ranges = front.ranges.map((range) => ({ ...range, ends: range.ends.map(Number) }));

// The members of a component share a scale, which starts at 0.
function rangeScales() {
  const scales = new Map();
  for (const { component, ends, values } of ranges) {
    const { low = 0, high = 0 } = scales.get(component) ?? {};
    scales.set(component, extent([low, high, ...[...ends, ...values].filter(Number.isFinite)]));
  }
  return scales;
}

function rangeRow({ name, units, ends, verdict, values }, scale) {
  const known = extent([...ends, ...values].filter(Number.isFinite));
  const place = (x) => `${100 * clamp((x - scale.low) / (scale.high - scale.low || 1), 0, 1)}%`;
  const endCell = (x) => element("td", Number.isNaN(x) ? "not found" : Number.isFinite(x) ? written(known, x) : "no end");
  const bar = element("span.reach"), [from, to] = ends.map((x, side) => place(Number.isNaN(x) ? [known.low, known.high][side] : x));
  Object.assign(bar.style, { left: from, right: `calc(100% - ${to})` });
  const dots = points.filter((i) => values[i] !== null).map((i) => {
    const dot = Object.assign(element("span.design"), { title: `${pointName(i)}: ${written(known, values[i])}`, onclick: () => choose(i) });
    dot.style.left = place(values[i]);
    return live(dot, () => {
      for (const [kind, is] of Object.entries({ chosen: i === state.chosen, pinned: state.pins.includes(i), failing: !state.passes[i] })) dot.classList.toggle(kind, is);
    });
  });
  const row = element("tr", element("td", ...breakable(heading({ name, units }))), endCell(ends[0]), element("td", element("div.scale", bar, ...dots)),
    endCell(ends[1]), element("td.verdict", verdict));
  return withAttributes(row, { "data-verdict": verdict });
}

function addRanges() {
  const scales = rangeScales(), never = ranges.filter(({ verdict }) => verdict === NEVER);
  const table = (list) => pagedTable(list, RANGES_AT_ONCE, (range) => rangeRow(range, scales.get(range.component)), ["range of", "least", "", "greatest", ""]);
  const isFolded = ranges.length > RANGES_AT_ONCE && never.length;
  byId("ranges").append(
    table(isFolded ? ranges.filter(({ verdict }) => verdict !== NEVER) : ranges),
    ...(isFolded ? [folded("details", element("summary", `${inFull(never.length, 9)} ${NEVER}`), () => table(never))] : []),
  );
}
