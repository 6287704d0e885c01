"use strict";
// Elements and numbers. Names reach the page only as text nodes, or through plotlyText or sceneText.

const BLUE = "#1f66a8", ORANGE = "#e4570f", INK = "#20262c", GRID = "#e6e8eb", PIN = "#b0237a";
const RED = "#c0392b", PALE = "#cdd2d8";
const DIGITS = 4; // enough to tell the points of most fronts apart
const RANGE_DIGITS = 2; // the fewest that are spent on a column's range
const SUFFIX_DIGITS = 6; // with more, 1,000,075 reads better than 1.000075M
const SUFFIX_FROM = 1e4; // smaller numbers are short enough in full
const POWER_BELOW = 1e-4, POWER_FROM = 1e15; // beyond these, zeros can no longer be counted at a glance
const TOLERANCE = 1e-7; // of a column's size or range: what solvers leave of a zero, or of a limit
const ROUNDING = 1e-12; // of a column's size: a narrower range is a constant
const SUFFIXES = { T: 1e12, B: 1e9, M: 1e6, k: 1e3 };

const byId = (id) => document.getElementById(id);
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

// element("td.value", ...) is a td of the class value.
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children);
  return node;
}

function withAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function plotlyText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// Titles in a 3D scene take tags but not entities, so look-alikes stand in for the brackets.
function sceneText(text) {
  return text.replaceAll("<", "‹").replaceAll(">", "›");
}

function shorten(name, width) {
  const letters = [...name], half = Math.floor(width / 2);
  if (letters.length <= width) return name;
  return letters.slice(0, half).join("") + "…" + letters.slice(1 - half).join("");
}

function heading({ name, sense, units }, width = Infinity) {
  const notes = [sense, units].filter(Boolean).join(", ");
  return shorten(name, width) + (notes ? ` (${notes})` : "");
}

// A long name breaks between its parts, not inside one.
const breakable = (name) => name.split(/(?=\[)|(?<=[_,]|\D\.)/).flatMap((part, k) => (k ? [element("wbr"), part] : [part]));

const formats = new Map();
function inFull(x, digits) {
  if (!formats.has(digits)) formats.set(digits, new Intl.NumberFormat("en-US", { maximumSignificantDigits: digits }));
  return formats.get(digits).format(x);
}

// 480k, 1.25M, 0.003 or 2×10⁻⁷.
function human(x, digits = DIGITS) {
  if (!Number.isFinite(x)) return "–";
  if (x === 0) return "0";
  const size = Math.abs(Number(x.toPrecision(digits)));
  if (size < POWER_BELOW || size >= POWER_FROM) {
    const [mantissa, power] = x.toExponential(digits - 1).split("e");
    return `${Number(mantissa)}×10${String(Number(power)).replace(/./g, (c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻")}`;
  }
  if (size < SUFFIX_FROM) return inFull(x, digits);
  if (digits > SUFFIX_DIGITS) return inFull(x, Math.max(digits, Math.floor(Math.log10(size)) + 1));
  const [suffix, unit] = Object.entries(SUFFIXES).find(([, unit]) => size >= unit);
  return inFull(x / unit, digits) + suffix;
}

const sizeOf = ({ low, high }) => Math.max(Math.abs(low), Math.abs(high));
const varies = (column) => column.high - column.low > Math.max(ROUNDING * sizeOf(column), column.noise ?? 0);
const tidy = (x) => Number(x.toPrecision(15)); // 0.3 for 0.30000000000000004
const counted = (count, thing) => `${inFull(count, 9)} ${thing}${count === 1 ? "" : "s"}`;
const inWords = (list) => new Intl.ListFormat("en-GB").format(list);

// A value or a difference in a column, with the digits that the column's range calls for.
function written(column, x, isDifference = false) {
  const span = column.high - column.low;
  if (Math.abs(x) < Math.max(TOLERANCE * (isDifference ? span : sizeOf(column)), column.noise ?? 0)) return "0";
  if (!varies(column) || !Number.isFinite(x)) return human(x);
  const digitsTo = (step) => Math.floor(Math.log10(Math.abs(x))) - Math.floor(Math.log10(step));
  if (column.step) return "≈" + (Math.abs(x) < column.step / 2 ? "0" : human(x, Math.max(1, digitsTo(column.step))));
  return human(x, clamp(digitsTo(span) + 1 + RANGE_DIGITS, DIGITS, 17));
}

function signed(column, difference) {
  const text = written(column, difference, true);
  return difference > 0 && !/^≈?0$/.test(text) ? text.replace(/^≈?/, "$&+") : text;
}

function button(kind, text, onclick) {
  return Object.assign(element(kind, text), { onclick });
}

// The first `step` of a list, and a button that adds more.
function paged(items, step, render, into = element("div")) {
  const holder = element("div", into.tagName === "TBODY" ? into.parentNode : into), more = element("button.link");
  let shown = 0;
  more.onclick = () => {
    into.append(...items.slice(shown, shown + step).map((item, k) => render(item, shown + k)));
    shown += step;
    more.textContent = `Show more (${inFull(items.length - shown, 9)} left)`;
    more.hidden = shown >= items.length;
  };
  more.onclick();
  holder.append(more);
  return holder;
}

function pagedTable(items, step, render, headings = []) {
  const body = element("tbody");
  element("table", element("thead", element("tr", ...headings.map((text) => element("th", text)))), body);
  return paged(items, step, render, body);
}
