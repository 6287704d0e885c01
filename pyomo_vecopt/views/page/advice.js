// Where no point meets the limits: the nearest one, the stretch that does, and the call that solves for it.

const amountOf = (column, text) => [text, column.units].filter(Boolean).join(" ");

function misses(i) {
  return inWords([...state.limits.keys()].filter((column) => !meets(column, column.at(i))).map((column) => {
    const by = excess(column, column.at(i));
    return Number.isNaN(by) ? `${column.name} has no value`
      : `${column.name} is ${amountOf(column, human(Math.abs(by)))} too ${by > 0 ? "high" : "low"}`;
  }));
}

// The solver takes limits on objectives only. Along a stretch, one of those can stand for all others.
function limitsToSolveFor(stretch) {
  const limits = front.hasRanges ? [] : [...state.limits]; // the solver's answer would be no alternative
  if (!stretch || limits.every(([column]) => isObjective(column))) return limits.filter(([column]) => isObjective(column));
  const { low, high } = extent([stretch.from, stretch.to].map((share) => along(objectives[0], stretch, share)));
  return [[objectives[0], [low, high].map((x) => Number(x.toPrecision(10)))]];
}

// JSON's strings are Python's too, so a name stays text.
function callFor(limits) {
  const number = (x) => (Number.isFinite(x) ? String(x) : "None");
  const dict = (entries, value) => `{${entries.map(([{ name }, limit]) => `${JSON.stringify(name)}: ${value(limit)}`).join(", ")}}`;
  const pairs = (entries) => dict(entries, (limit) => `(${limit.map(number).join(", ")})`);
  const levels = limits.filter(([, [low, high]]) => low === high), ranges = limits.filter((entry) => !levels.includes(entry));
  if (!levels.length) return `pyo.SolverFactory("vecprox").solve(m, start="free", limits=${pairs(ranges)})`;
  const within = ranges.length ? `, limits=${pairs(ranges)}` : ""; // limits need some room between them
  return `vo.pareto_front(m, levels=${dict(levels, ([level]) => `[${level}]`)}${within}).load(0)`;
}

function stretchInWords(stretch) {
  const ends = objectives.map((o) => {
    const texts = new Set([stretch.from, stretch.to].map((share) => written(o, along(o, stretch, share))));
    return `${o.name} ${amountOf(o, [...texts].join(" to "))}`;
  });
  return `The front is continuous between points ${stretch.i} and ${stretch.i + 1}, and the thick stretch there meets the limits. `
    + `Read off the straight line, it has about ${inWords(ends)}.`;
}

function describeAdvice() {
  const isEmpty = !passing().length, stretch = isEmpty ? state.stretches[0] : undefined, limits = limitsToSolveFor(stretch);
  const left = stretch ? [] : [...state.limits.keys()].filter((column) => !isObjective(column)).map(({ name }) => name);
  byId("advice").hidden = !isEmpty && !limits.length;
  byId("advice").className = isEmpty ? (stretch ? "found" : "lost") : "";
  byId("nearest").hidden = byId("stretch").hidden = !isEmpty;
  if (isEmpty) {
    const i = nearestPoint();
    byId("nearest").replaceChildren(`No ${noun} meets the limits. The nearest is `, button("button.link", `${noun} ${i}`, () => choose(i)), `: ${misses(i)}.`);
    byId("stretch").textContent = stretch ? stretchInWords(stretch)
      : "Widen a limit" + (limits.length ? ", or let the solver look for a plan that is not among these. It names the limits that conflict."
        : ". The plans here are a sample, so another may still meet the limits.");
  }
  byId("solving").hidden = !limits.length;
  byId("solving").open = isEmpty;
  byId("call").textContent = callFor(limits);
  byId("call-leaves").textContent = left.length ? `It leaves out the limits on ${inWords(left)}.` : "";
}
