// The plans within the limits, as a table that sorts.

const PLANS_AT_ONCE = 100;
const NEAREST_PLANS = 3;
const REPORTED_COLUMNS = 8; // and any other that has a limit
const numberColumn = { name: noun, at: (i) => i, text: String };
const gapColumn = { name: "gap", at: (i) => parseFloat(front.gaps[i]), text: (i) => front.gaps[i] };
const sorting = { column: numberColumn, direction: 1 };

function planColumns() {
  const reported = reportedColumns.filter(varies).slice(0, REPORTED_COLUMNS);
  return [...new Set([numberColumn, ...objectives, ...(front.gaps ? [gapColumn] : []), ...reported, ...state.limits.keys()])];
}

function sortBy(column) {
  Object.assign(sorting, { column, direction: column === sorting.column ? -sorting.direction : 1 });
  listPlans();
  byId("plans").querySelector("[aria-sort] button").focus();
}

function planRow(i, columns) {
  const cells = columns.slice(1).map((column) => element("td", column.text?.(i) ?? written(column, column.at(i))));
  const name = withAttributes(element("button.link", `${i}${i === state.knee ? " (knee)" : ""}`), { "aria-label": pointName(i) });
  const row = Object.assign(element("tr", element("td", name), ...cells), { onclick: () => choose(i) });
  return live(row, () => row.setAttribute("aria-current", i === state.chosen));
}

function listPlans() {
  const columns = planColumns();
  if (!columns.includes(sorting.column)) Object.assign(sorting, { column: numberColumn, direction: 1 });
  const { column: { at }, direction } = sorting;
  const isEmpty = !passing().length;
  const listed = isEmpty ? points.map((i) => [missOf(i), i]).sort(([a], [b]) => a - b).slice(0, NEAREST_PLANS).map(([, i]) => i) : passing();
  const sorted = listed.sort((a, b) => Number.isNaN(at(a)) - Number.isNaN(at(b)) || direction * (at(a) - at(b)) || a - b);
  const headings = columns.map((column) => Object.assign(element("button.link", ...breakable(heading(column, 40))), { title: column.name, onclick: () => sortBy(column) }));
  const table = pagedTable(sorted, PLANS_AT_ONCE, (i) => planRow(i, columns), headings);
  headings[columns.indexOf(sorting.column)].parentNode.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  byId("listed").textContent = isEmpty ? "The nearest plans, all outside the limits" : "Plans within the limits";
  byId("plans").replaceChildren(table);
}
