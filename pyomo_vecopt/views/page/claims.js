// What is proved of each front, and what those words mean.

function claimOf(one, k) {
  const sign = k ? [SIGNS[(k - 1) % SIGNS.length], one.colour] : ["●", BLUE];
  return element("div", keySign(...sign), element("b", one.label), `: ${one.summary}`);
}

function limitInWords([name, ...ends]) {
  return ends.map(Number).flatMap((x, side) => (Number.isFinite(x) ? [`${name} at ${side ? "most" : "least"} ${human(x, SUFFIX_DIGITS)}`] : []));
}

function describeClaims() {
  const isCompared = fronts.length > 1, drawn = fronts.filter((one) => one.points.length && !one.hasRanges);
  document.title = document.querySelector("h1").textContent = front.kind;
  byId("within").textContent = front.limits.length ? `Found within these limits: ${inWords(front.limits.flatMap(limitInWords))}.` : "";
  byId("summary").append(...(isCompared ? fronts.map(claimOf) : [front.summary]));
  byId("summary").classList.toggle("compared", isCompared);
  const explained = {
    incomplete: fronts.some((one) => !one.complete && !one.hasRanges),
    unfinished: front.hasRanges && !front.complete,
    alternatives: front.hasRanges,
    "local-ranges": front.hasRanges && front.local,
    local: drawn.some((one) => one.local),
    endless: drawn.some((one) => one.endless),
    efficient: drawn.length > 0,
    "error-bound": drawn.some((one) => one.hasErrorBound),
    gaps: drawn.some((one) => one.gaps),
  };
  for (const [id, applies] of Object.entries(explained)) byId(id).hidden = !applies;
  const failures = fronts.flatMap((one) => one.failures.map((failure) => (one === front ? failure : `${one.label}: ${failure}`)));
  byId("failures").hidden = !failures.length;
  byId("failures").querySelector("summary").textContent = `What went wrong (${failures.length})`;
  byId("failures").querySelector("ul").append(...failures.map((failure) => element("li", failure)));
}

// An end's gap is held down by the one objective in which it is best.
function endCaveat(i) {
  if (!front.openEnds.includes(i)) return "";
  const isBest = (o) => varies(o) && written(o, o.at(i)) === written(o, o.sense === "min" ? o.low : o.high);
  const [best, rest] = [true, false].map((kind) => inWords(objectives.filter((o) => isBest(o) === kind).map(({ name }) => name)));
  return best && rest ? `This is the best plan found in ${best}, but one as good in ${best} may be far better in ${rest}. That was not ruled out.`
    : "Another plan may be as good in one objective and far better in another.";
}
