// Two points side by side, with the largest differences first.

const DIFFERENCES_AT_ONCE = 10;
const NOISE = 1e-6; // added to a size, or what a solver leaves of a zero would lead with a change of 100%
const SAME = 1e-5; // of a member's size: a smaller difference is the solver's tolerance
const CHART_HEIGHT = 50; // in pixels

// A member's change counts against its own largest value on the front, and against its strand's.
function changedMembers(strand, a, b) {
  return upTo(strand.count).flatMap((k) => {
    const [x, y] = [strand.value(k, a), strand.value(k, b)], change = Math.abs(x - y);
    if (Number.isNaN(change)) return Number.isNaN(x) === Number.isNaN(y) ? [] : [{ strand, k, share: 2 }];
    const size = sizeOf({ low: strand.lowOf(k), high: strand.highOf(k) });
    const share = change / (size + NOISE) + change / (sizeOf(strand) + NOISE);
    return change > Math.max(SAME * size, strand.noise) ? [{ strand, k, share }] : [];
  });
}

const largestFirst = (entries) => entries.sort((x, y) => y.share - x.share);

// A series is one entry, with its members' mean, so that it cannot crowd out the rest.
function differences(list, a, b) {
  return largestFirst(list.flatMap((strand) => {
    const members = changedMembers(strand, a, b);
    if (!strand.isSeries || !members.length) return members;
    return [{ strand, members: largestFirst(members), share: members.reduce((sum, { share }) => sum + share, 0) / strand.count }];
  }));
}

function differenceRow(column, a, b) {
  const [x, y] = [column.at(a), column.at(b)];
  const cells = [element("td", written(column, x)), element("td", written(column, y)), element("td.value", signed(column, y - x))];
  return element("tr", element("td", ...breakable(heading(column))), ...cells);
}

// Changes that are too small for the chart's scale would be lost in it, so their list starts open.
function differenceChart({ strand, members }, a, b) {
  const isUnseen = ({ k }) => !(Math.abs(strand.value(k, a) - strand.value(k, b)) > (strand.high - strand.low) / CHART_HEIGHT);
  const rows = () => pagedTable(members, DIFFERENCES_AT_ONCE, ({ k }) => differenceRow(strand.column(k), a, b));
  const list = folded("details", element("summary.note", `${inFull(members.length, 9)} of ${counted(strand.count, "value")} changed`),
    rows, isUnseen(members[0]));
  return element("tr", withAttributes(element("td", chart(strand, strand.name, () => [[a, PIN], [b, BLUE]]), list), { colspan: 4 }));
}

function differenceTable(title, entries, a, b) {
  const row = (entry) => (entry.members ? differenceChart(entry, a, b) : differenceRow(entry.strand.column(entry.k), a, b));
  return entries.length ? [element("div.group", pagedTable(entries, DIFFERENCES_AT_ONCE, row, comparisonHeadings(title, a, b)))] : [];
}

function comparisonHeadings(title, a, b) {
  const named = (i, colour) => withAttributes(element("span", `${noun} ${i}`), { style: `color: ${colour}` });
  return [title, named(a, PIN), named(b, BLUE), "change"];
}

let compared = "";
function describeComparison() {
  const pair = comparedPair();
  byId("comparison").hidden = !state.pins.length;
  byId("compared").textContent = pair ? `${Noun} ${pair[0]} against ${noun} ${pair[1]}` : `${Noun} ${state.pins[0]} is pinned`;
  if (compared === String(pair)) return; // what the reader has unfolded stays
  compared = String(pair);
  if (!pair) return byId("differences").replaceChildren(element("p.note", `Choose another ${noun} to compare it with, and pin that to keep the pair.`));
  const [reported, variables] = [1, 0].map((kind) => differences(strands.filter((strand) => strand.reported === kind), ...pair));
  byId("differences").replaceChildren(
    element("p.note", "Largest changes first, each against the largest value that it takes."),
    pagedTable(objectives, objectives.length, (objective) => differenceRow(objective, ...pair), comparisonHeadings("objective", ...pair)),
    ...differenceTable("reported", reported, ...pair),
    ...differenceTable("variable", variables, ...pair),
  );
}
