// The reported values and the variables at the chosen point, by block and component, with a search.

const GROUPS_AT_ONCE = 30, BLOCKS_AT_ONCE = 40;
const OPEN_ROWS = 60; // blocks start open until about this many rows show
const CHART_ROWS = 4; // a chart is as high as this many

// A match is a strand with all its members, or with those that the search names.
function matches(words) {
  const has = (name) => words.every((word) => name.toLowerCase().includes(word));
  return strands.flatMap((strand) => {
    if (has(strand.name)) return [{ strand, members: null }];
    if (!strand.labels) return [];
    const members = upTo(strand.count).filter((k) => has(strand.prefix + strand.memberName(k)));
    return members.length ? [{ strand, members }] : [];
  });
}

const isChart = ({ strand, members }) => strand.isSeries && !members;

function group(match, isNamedInFull) {
  const { strand, members } = match;
  const rows = () => memberRows(strand, members ?? upTo(strand.count), isNamedInFull);
  if (members || !strand.isLong) return element(strand.labels ? "div.group" : "div", rows());
  const name = isNamedInFull ? strand.name : strand.localName, count = counted(strand.count, "value");
  if (!isChart(match)) return element("div.group", folded("details", element("summary", name, element("span.note", ` ${count}`)), rows, strand.reported));
  return element("div.group", chart(strand, name), folded("details", element("summary.note", count), rows));
}

const groups = (found, isNamedInFull) => paged(found, GROUPS_AT_ONCE, (match) => group(match, isNamedInFull));

function blocks(found) {
  const byBlock = new Map();
  for (const match of found) {
    if (!byBlock.has(match.strand.block)) byBlock.set(match.strand.block, []);
    byBlock.get(match.strand.block).push(match);
  }
  let rows = 0;
  return paged([...byBlock], BLOCKS_AT_ONCE, ([block, inside]) => {
    const isOpen = rows < OPEN_ROWS;
    for (const match of inside) rows += match.members?.length ?? (match.strand.isLong ? CHART_ROWS : match.strand.count);
    return block ? folded("details.block", element("summary", block), () => groups(inside, false), isOpen) : groups(inside, false);
  });
}

function listVariables() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean), found = matches(words);
  const section = (title, list, render) => (list.length ? [element("section", element("h3", title), render(list))] : []);
  const others = found.filter(({ strand }) => !strand.reported);
  const nothing = words.length && !found.length ? [element("p.note", "No name on this page holds that text.")] : [];
  byId("variables").replaceChildren(
    ...section("Reported", found.filter(({ strand }) => strand.reported), (list) => groups(list, true)),
    ...section("Variables", others.filter(({ strand }) => !strand.isLong), blocks),
    ...section("Variables with a long index", others.filter(({ strand }) => strand.isLong), blocks),
    ...nothing,
  );
}
