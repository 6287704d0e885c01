// Two points side by side, with the largest differences first.

const DIFFERENCES_AT_ONCE = 10;
const NOISE = 1e-6; // added to a strand's size, or what a solver leaves of a zero would differ by 100%
const SAME = 1e-5; // of that size: a smaller difference is the solver's tolerance

// A difference counts against the largest value that its component takes on the front. A long
// strand is one entry, with its members' mean, so that it cannot crowd out the rest.
function differences(list, a, b) {
  const entries = list.flatMap((strand) => {
    const shares = upTo(strand.count).map((k) => {
      const [x, y] = [strand.value(k, a), strand.value(k, b)];
      return Number.isNaN(x - y) ? Number(Number.isNaN(x) !== Number.isNaN(y)) : Math.abs(x - y) / (sizeOf(strand) + NOISE);
    });
    if (!strand.isLong) return shares.map((share, k) => ({ strand, k, share, most: share }));
    return [{ strand, share: shares.reduce((sum, share) => sum + share) / strand.count, most: extent(shares).high }];
  });
  return entries.filter(({ most }) => most > SAME).sort((x, y) => y.share - x.share);
}

function differenceRow(column, a, b) {
  const [x, y] = [column.at(a), column.at(b)];
  const cells = [element("td", written(column, x)), element("td", written(column, y)), element("td.value", signed(column, y - x))];
  return element("tr", element("td", heading(column)), ...cells);
}

function differenceTable(title, entries, a, b) {
  const row = ({ strand, k }) => (k === undefined
    ? element("tr", withAttributes(element("td", chart(strand, strand.name, () => [[a, PIN], [b, BLUE]])), { colspan: 4 }))
    : differenceRow(strand.column(k), a, b));
  return entries.length ? [element("div.group", pagedTable(entries, DIFFERENCES_AT_ONCE, row, comparisonHeadings(title, a, b)))] : [];
}

function comparisonHeadings(title, a, b) {
  const named = (i, colour) => withAttributes(element("span", `point ${i}`), { style: `color: ${colour}` });
  return [title, named(a, PIN), named(b, BLUE), "change"];
}

let compared = "";
function describeComparison() {
  const pair = comparedPair();
  byId("comparison").hidden = !state.pins.length;
  byId("compared").textContent = pair ? `Point ${pair[0]} against point ${pair[1]}` : `Point ${state.pins[0]} is pinned`;
  if (compared === String(pair)) return; // what the reader has unfolded stays
  compared = String(pair);
  if (!pair) return byId("differences").replaceChildren(element("p.note", "Choose another point to compare it with, and pin that to keep the pair."));
  const [reported, variables] = [1, 0].map((kind) => differences(strands.filter((strand) => strand.reported === kind), ...pair));
  byId("differences").replaceChildren(
    element("p.note", "Largest differences first, each against the size of its component."),
    pagedTable(objectives, objectives.length, (objective) => differenceRow(objective, ...pair), comparisonHeadings("objective", ...pair)),
    ...differenceTable("reported", reported, ...pair),
    ...differenceTable("variable", variables, ...pair),
  );
}
