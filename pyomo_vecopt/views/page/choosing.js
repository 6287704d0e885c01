// What the limits leave: points, their knee, stretches between points, or else the nearest point.

const BULGE = 1e-6; // as in front/data.py
const NO_LIMIT = [-Infinity, Infinity];
const passing = () => points.filter((i) => state.passes[i]);
const failing = () => points.filter((i) => !state.passes[i]);

const marginOf = (column) => TOLERANCE * (column.high - column.low) + ROUNDING * sizeOf(column); // as in Front.pick

// How far x lies above (positive) or below the column's limits. NaN where it has no value.
function excess(column, x) {
  const [low, high] = state.limits.get(column) ?? NO_LIMIT, margin = marginOf(column) + (column.noise ?? 0);
  return low - margin <= x && x <= high + margin ? 0 : x - clamp(x, low, high);
}

const meets = (column, x) => excess(column, x) === 0;
const objectivesPass = (point) => objectives.every((o) => meets(o, point[o.j]));

function least(list, measure) {
  const values = list.map(measure);
  return list[Math.max(0, values.indexOf(extent(values).low))];
}

// As Points.knee: each objective is measured against its range among these points.
function kneeOf(list) {
  const scales = objectives.map((o) => ({ ...o, ...extent(list.map(o.at)) })).filter(varies);
  const scaled = (i) => scales.map(({ at, sense, low, high }) => (sense === "min" ? at(i) - low : high - at(i)) / (high - low));
  const total = (i) => scaled(i).reduce((sum, x) => sum + x, 0), bulging = least(list, total);
  return scales.length === 2 && total(bulging) < 1 - BULGE ? bulging : least(list, (i) => Math.max(0, ...scaled(i)));
}

// A point's worst miss, as a share of that value's range. A limit that all miss alike tells none apart.
function missOf(i) {
  const misses = [...state.limits.keys()].filter(varies).map((column) => Math.abs(excess(column, column.at(i))) / (column.high - column.low));
  const worst = Math.max(0, ...misses) + TOLERANCE * misses.reduce((sum, miss) => sum + miss, 0);
  return Number.isNaN(worst) ? Number.MAX_VALUE : worst;
}

const nearestPoint = () => least(points, missOf);

const along = (column, { i }, share) => column.at(i) + share * (column.at(i + 1) - column.at(i));

// The part of the straight line from point i to the next that meets the limits, in shares of the way.
function stretchAfter(i) {
  let from = 0, to = 1;
  for (const [column, limit] of state.limits) {
    const [x, y] = [column.at(i), column.at(i + 1)];
    if (meets(column, x) && meets(column, y)) continue;
    const shares = limit.map((end) => (end - x) / (y - x));
    from = Math.max(from, Math.min(...shares));
    to = Math.min(to, Math.max(...shares));
  }
  return from <= to ? [{ i, from, to }] : [];
}

function followLimits() {
  const limited = [...state.limits.keys()];
  state.passes = points.map((i) => limited.every((column) => meets(column, column.at(i))));
  state.knee = !limited.length || front.knee === null ? front.knee : passing().length ? kneeOf(passing()) : null;
  state.stretches = limited.length ? front.runs.flatMap((run) => run.slice(0, -1).flatMap(stretchAfter)) : [];
}
