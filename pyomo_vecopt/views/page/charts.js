// A column as a table's row, and a long strand as a small chart.

const CHART_COLUMNS = 400; // about its width in pixels; more members share a column
const ROWS_AT_ONCE = 30;

// What is on the page follows the chosen point: each such node has a `refresh`.
function live(node, refresh) {
  node.classList.add("live");
  node.refresh = refresh;
  refresh();
  return node;
}

function rangeCell(column, dot) {
  if (!varies(column)) return element("td.note", Number.isFinite(column.low) ? "constant" : "no value");
  const exact = { ...column, step: 0 };
  const ends = element("div.ends", element("span", written(exact, column.low)), element("span", written(exact, column.high)));
  return element("td", element("div.track", dot), ends);
}

function valueRow(column, name, ...between) {
  const dot = element("span"), value = element("td.value");
  return live(element("tr", element("td", ...breakable(name)), value, ...between, rangeCell(column, dot)), () => {
    const x = column.at(state.chosen);
    value.textContent = written(column, x);
    dot.hidden = Number.isNaN(x);
    dot.style.left = `${(100 * (x - column.low)) / (column.high - column.low)}%`;
  });
}

function memberRows(strand, members, isNamedInFull) {
  return pagedTable(members, ROWS_AT_ONCE, (k) => {
    const column = strand.column(k);
    return valueRow(column, heading({ name: isNamedInFull ? column.name : column.localName, units: strand.units }));
  });
}

function svgElement(tag, attributes) {
  return withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
}

// The least and the greatest value in each column of the chart, as heights, so that no peak is lost.
function outline(strand, valueOf) {
  const count = Math.min(strand.count, CHART_COLUMNS), first = (c) => Math.floor((c * strand.count) / count);
  const height = (x) => (varies(strand) ? (strand.high - x) / (strand.high - strand.low) : sizeOf(strand) > strand.noise ? 0.5 : 1).toFixed(3);
  return upTo(count).map((c) => {
    const { low, high } = extent(upTo(first(c + 1) - first(c)).map((k) => valueOf(first(c) + k)));
    return low <= high ? { left: c / count, right: (c + 1) / count, low: height(low), high: height(high) } : null;
  });
}

function linePath(strand, i) {
  const columns = outline(strand, (k) => strand.value(k, i));
  return columns.map((c, n) => (c ? `${columns[n - 1] ? "L" : "M"}${c.left},${c.high}V${c.low}H${c.right}` : "")).join("");
}

function bandPath(strand) {
  const lows = outline(strand, (k) => strand.lowOf(k)), highs = outline(strand, (k) => strand.highOf(k));
  return lows.map((c, n) => (c ? `M${c.left},${c.low}V${highs[n].high}H${c.right}V${c.low}Z` : "")).join("");
}

// `lines` gives the points to draw, each with its colour. The grey band holds all points of the front.
function chart(strand, name, lines = () => [[state.chosen, BLUE]]) {
  const title = heading({ name, units: strand.units });
  const svg = svgElement("svg", { viewBox: "0 -0.04 1 1.08", preserveAspectRatio: "none", role: "img", "aria-label": `Chart of ${title}` });
  const band = svgElement("path", { class: "band", d: bandPath(strand) }), reading = element("span.note");
  const [low, high] = [strand.low, strand.high].map((x) => written(strand, x));
  const readRange = () => { reading.textContent = varies(strand) ? `${low} to ${high}` : `always ${high}`; };
  svg.onpointerleave = readRange;
  svg.onpointermove = (event) => {
    const box = svg.getBoundingClientRect();
    const k = clamp(Math.floor(((event.x - box.left) / box.width) * strand.count), 0, strand.count - 1);
    reading.textContent = `${shorten(strand.labels[k], 20)}: ` + lines().map(([i]) => written(strand.column(k), strand.value(k, i))).join(" and ");
  };
  readRange();
  const ends = element("div.ends", ...[strand.labels[0], strand.labels.at(-1)].map((label) => element("span", shorten(label, 24))));
  const figure = element("figure.chart", element("figcaption.bar", element("span", title), reading), svg, ends);
  let drawn = "";
  return live(figure, () => {
    if (drawn === String(lines())) return; // so that a slider stays smooth
    drawn = String(lines());
    svg.replaceChildren(band, ...lines().map(([i, stroke]) => svgElement("path", { stroke, d: linePath(strand, i) })));
  });
}

// A <details> whose contents are made when it is first opened.
function folded(kind, title, make, isOpen = false) {
  const node = element(kind, title);
  const fill = () => { if (node.open && node.children.length === 1) node.append(make()); };
  node.open = isOpen;
  node.ontoggle = fill;
  fill();
  return node;
}
