// The front as columns, and what the reader has chosen. A column has a name, units, low, high and at(point).

const STEPS = 254, MISSING = 255; // as in packing.py

const front = JSON.parse(byId("data").textContent);
const points = upTo(front.points.length);
const fronts = [front, ...front.others];
const noun = front.hasRanges ? "design" : "point", Noun = front.hasRanges ? "Design" : "Point";
const state = {
  chosen: front.knee ?? 0, pins: [], limits: new Map(), showsStart: front.startIsNear,
  passes: points.map(() => true), knee: front.knee, stretches: [], // these follow from the limits
};

function extent(values) {
  return values.reduce(
    ({ low, high }, x) => ({ low: x < low ? x : low, high: x > high ? x : high }), { low: Infinity, high: -Infinity });
}

const objectives = front.objectives.map((objective, j) => ({
  ...objective, ...extent(front.points.map((point) => point[j])), j, at: (i) => front.points[i][j],
}));

function decoded(id) {
  const text = byId(id).textContent;
  byId(id).remove();
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return bytes;
}

const packed = JSON.parse(byId("strands").textContent);
const floats = new Float64Array(decoded("floats").buffer), codes = decoded("codes");
const cursor = { floats: 0, codes: 0 };

// A scalar, or members of a component. Strands are read in order, each from where the last one ended.
class Strand {
  constructor([block, before, after, labels, units, reported, exact, rounded]) {
    Object.assign(this, { block, before, after, labels, units, reported, exact, rounded });
    this.count = labels ? labels.length : 1;
    this.isLong = this.count > packed.few;
    // Hours or dates make a chart. Names do not, since their order means nothing.
    this.isSeries = this.isLong && new Set(labels.map((label) => label.replace(/[-+.e]*\d+/g, ""))).size === 1;
    this.prefix = block ? block + "." : "";
    this.localName = labels ? `${before}*${after}` : before;
    this.name = this.prefix + this.localName;
    this.ends = cursor.floats;
    cursor.floats += 2 * this.count;
    const flags = cursor.codes, store = exact ? "floats" : "codes";
    cursor.codes += this.count;
    this.rows = [];
    this.low = Infinity;
    this.high = -Infinity;
    for (let k = 0; k < this.count; k++) {
      this.rows.push(codes[flags + k] ? cursor[store] : -1);
      if (codes[flags + k]) cursor[store] += points.length;
      if (this.lowOf(k) < this.low) this.low = this.lowOf(k);
      if (this.highOf(k) > this.high) this.high = this.highOf(k);
    }
  }

  lowOf(k) { return floats[this.ends + k]; }
  highOf(k) { return floats[this.ends + this.count + k]; }
  memberName(k) { return this.labels ? this.before + this.labels[k] + this.after : this.before; }

  value(k, i) {
    if (this.rows[k] < 0) return this.lowOf(k);
    if (this.exact) return floats[this.rows[k] + i];
    const code = codes[this.rows[k] + i];
    return code === MISSING ? NaN : this.lowOf(k) + (code / STEPS) * (this.highOf(k) - this.lowOf(k));
  }

  column(k) {
    const low = this.lowOf(k), high = this.highOf(k);
    return {
      name: this.prefix + this.memberName(k), localName: this.memberName(k), units: this.units, low, high, noise: this.noise,
      step: this.rounded ? (high - low) / STEPS : 0, at: (i) => this.value(k, i),
    };
  }

  columns() { return upTo(this.count).map((k) => this.column(k)); }
}

const strands = packed.strands.map((entry) => new Strand(entry));

// What rounding leaves of a zero, such as 1e-15, is judged beside the rest of its component, and beside
// the whole plan for a component that holds nothing else.
function markNoise() {
  const component = (strand) => strand.name.split("[")[0], sizes = new Map();
  for (const strand of strands.filter(({ low }) => Number.isFinite(low))) {
    sizes.set(component(strand), Math.max(sizes.get(component(strand)) ?? 0, sizeOf(strand)));
  }
  const least = ROUNDING * Math.min(1, extent([0, ...sizes.values(), ...objectives.map(sizeOf)]).high);
  for (const strand of strands) strand.noise = clamp(ROUNDING * (sizes.get(component(strand)) ?? 0), least, TOLERANCE);
}
markNoise();

const reportedColumns = strands.filter((strand) => strand.reported && !strand.isSeries)
  .flatMap((strand) => strand.columns().filter((column) => !strand.isLong || varies(column)));
const limitable = [...objectives, ...reportedColumns.filter((column) => Number.isFinite(column.low))];
const isObjective = (column) => "j" in column;
const pointName = (i) => `${Noun} ${i}` + (i === state.knee ? " (knee)" : "");

// The two points to compare: the pinned ones, or the one pinned and the one chosen.
function comparedPair() {
  const pair = [...new Set([...state.pins, state.chosen])].slice(0, 2);
  return pair.length === 2 ? pair : null;
}

// What a unit of each objective costs or saves in the first, at point i.
function rates(i, width) {
  const amount = (text, { name, units }, way) => [text, units, way, "of", shorten(name, width)].filter(Boolean).join(" ");
  const lines = front.rates.flatMap((sides, k) => {
    const [of, per] = [objectives[0], objectives[k + 1]];
    const [better, worse] = sides[i].map((rate) => rate !== null && amount(human(rate), of));
    if (better && better === worse && !front.hasSteps) return [`${amount("1", per)} is worth ${better}`];
    const [gain, loss] = per.sense === "min" ? ["less", "more"] : ["more", "less"];
    const average = front.hasSteps ? ", on average over the step" : "";
    return [better && `${amount("1", per, gain)} costs ${better}${average}`,
      worse && `${amount("1", per, loss)} ${of.sense === "min" ? "saves" : "gains"} ${worse}${average}`].filter(Boolean);
  });
  return lines.length || !front.rates.length ? lines : ["No trade-off rates at this point"];
}
