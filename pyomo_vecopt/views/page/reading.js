// Limits as people type them: 480k, 400 t, €1.2 million, best+5%.

const CURRENCY = String.raw`(?:[A-Z]{0,2}\p{Sc}|EUR|USD|GBP|CHF|JPY|CNY)`;
const MULTIPLES = { ...SUFFIXES, K: 1e3, thousand: 1e3, million: 1e6, mn: 1e6, billion: 1e9, bn: 1e9, trillion: 1e12 };
const AMOUNT = new RegExp(String.raw`^([+-]?)\s*(?:${CURRENCY}\s*)?([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(.*)$`, "u");
// The k of 400 kg and the M of 5 MW belong to their units.
const MULTIPLE = new RegExp(String.raw`^\s*(${Object.keys(MULTIPLES).join("|")})(?=$|\s|${CURRENCY})(.*)$`, "u");
const UNIT = /^(?:[\p{L}\p{Sc}°%\/][^\d]*|\s+[\p{L}\p{Sc}°%\/].*)?$/u; // 4O0 is a slip, and 4 tCO2 is not

// A number and the unit after it. The number is NaN for anything else, such as the decimal comma in 1,5.
function readAmount(text, units = "") {
  const plain = text.replaceAll("≈", "").trim().replaceAll("−", "-").replace(/(?<=\d)[,\s'_](?=\d{3}(?!\d))/g, "")
    .replace(/×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)/, (_, power) => "e" + power.replace(/./g, (c) => (c === "⁻" ? "-" : "⁰¹²³⁴⁵⁶⁷⁸⁹".indexOf(c))));
  const [, sign, digits, rest = ""] = plain.match(AMOUNT) ?? [];
  const [, multiple, unit = rest] = (rest.trim() !== units && rest.match(MULTIPLE)) || [];
  const number = unit.trim() === units || UNIT.test(unit) ? Number(sign + digits) * (MULTIPLES[multiple] ?? 1) : NaN;
  return { number: tidy(number), unit: unit.trim() };
}

const readNumber = (text) => readAmount(text).number;

// A limit for this column: its `number` with a `remark`, or the `refusal`.
function readLimit(text, column) {
  const [, end, percent = "0"] = text.replace(/\s/g, "").toLowerCase().match(/^(best|worst)(?:([+-](?:\d+\.?\d*|\.\d+))%)?$/) ?? [];
  if (end) {
    if (!column.sense) return { refusal: `Only an objective has a ${end} value. Type a number.` };
    const value = (end === "best") === (column.sense === "min") ? column.low : column.high;
    return { number: value + (Math.abs(value) * percent) / 100 };
  }
  const { number, unit } = readAmount(text, column.units);
  if (!Number.isFinite(number)) return { refusal: `Type a number, such as 0.5 or 480k${column.sense ? ", or best+5%" : ""}.` };
  if (!unit || unit === column.units || unit === column.units.split("/")[0] || /^\p{Sc}$/u.test(unit)) return { number };
  if (column.units) return { refusal: `Type it in ${column.units}: “${unit}” is not converted.` };
  if (unit.startsWith("%")) return { refusal: "Type the value itself, without the % sign." };
  return { number, remark: `Read as ${inFull(number, 15)} in the model's own units.` };
}
