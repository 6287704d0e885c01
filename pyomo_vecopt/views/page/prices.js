// The price curve: what one unit of an objective costs in another, along the front.

const WIDEST = 100; // as in price_plots.py: times the median rate, beyond which the axis is logarithmic

// For each point, the cost of one unit better and the saving of one unit worse. The data has them in the first objective.
function sidesOf(one, paid, bought) {
  const given = one.rates[paid.j + bought.j - 1] ?? [];
  return paid.j ? given.map((pair) => pair.map((rate) => (rate ? 1 / rate : null)).reverse()) : given;
}

// Rows of a value and its rate, from the worst value to the best, as in price_plots.py.
function curveOf(one, paid, bought) {
  const rows = sidesOf(one, paid, bought).flatMap(([better, worse], i) => [worse, better].map((rate) => [one.points[i][bought.j], rate]));
  return rows.filter(([, rate]) => rate !== null).sort(([a], [b]) => (bought.sense === "min" ? b - a : a - b));
}

function priceView(paid, bought) {
  const sides = sidesOf(front, paid, bought), curves = fronts.map((one) => curveOf(one, paid, bought));
  const units = paid.units && bought.units && `${paid.units} per ${bought.units}`;
  const all = curves.flat().map(([, rate]) => rate).filter((rate) => rate > 0).sort((a, b) => a - b);
  const isWide = all.at(-1) > WIDEST * all[all.length >> 1];
  const reading = (x, rate) => plotlyText(`${heading(bought, 40)}: ${written(bought, x)}`) + `<br>${human(rate)} ${plotlyText(units)}`;
  const curve = (one, k) => ({
    type: "scatter", name: k ? "other price" : "price", x: curves[k].map(([x]) => x), y: curves[k].map(([, rate]) => rate),
    mode: hasParallel ? "markers" : "lines", // with a third objective, neighbours in one are not neighbours on the front
    line: { color: one.colour ?? BLUE, width: 1.5 }, marker: { color: one.colour ?? BLUE, size: 5 },
    hoverinfo: k ? "text" : "skip", hovertext: curves[k].map((row) => hoverText(shorten(one.label, 40), reading(...row))),
  });
  const marks = (name, list, marker, hoverinfo = "text") => {
    const rows = list.flatMap((i) => sides[i].filter((rate) => rate !== null).map((rate) => ({ i, rate })));
    return {
      type: "scatter", name, mode: "markers", marker: { size: 7, line: { width: 0 }, ...marker }, hoverinfo,
      x: rows.map(({ i }) => bought.at(i)), y: rows.map(({ rate }) => rate), customdata: rows.map(({ i }) => i),
      hovertext: own(rows.map(({ i }) => i)).texts,
    };
  };
  const ring = (name, list, color, size, symbol = "circle-open") => marks(name, list, { color, size, symbol, line: { width: 2 } }, "skip");
  const title = `The price of one unit ${bought.sense === "min" ? "less" : "more"}${fronts.some((one) => one.hasSteps) ? ", as the average over each step" : ""}`;
  return {
    shown: [bought], isPrice: true,
    traces: () => [
      ...fronts.map(curve).reverse(), marks("failing", failing(), { color: PALE }), marks("points", passing(), { color: BLUE }),
      ring("knee", kneePoints(), ORANGE, 15), ring("pinned", state.pins, PIN, 18, "square-open"), ring("chosen", [state.chosen], INK, 22),
    ],
    layout: () => ({
      xaxis: { ...axisOf(bought), autorange: bought.sense === "min" ? "reversed" : true }, // effort grows to the right
      yaxis: {
        ...axisOf({ name: `${shorten(paid.name, 20)} per ${shorten(bought.name, 20)}`, units, ...extent(all) }),
        ...(isWide ? { type: "log" } : { rangemode: "tozero" }),
      },
      shapes: limitLines([bought]),
      annotations: [{ xref: "paper", yref: "paper", x: 0, y: 1, yanchor: "bottom", text: title, showarrow: false }],
    }),
  };
}

function addPriceViews() {
  const first = views.length;
  const pairs = [...objectives.slice(1).map((bought) => [objectives[0], bought]), ...(objectives.length !== 2 ? [] : [[objectives[1], objectives[0]]])];
  for (const [paid, bought] of pairs.filter((pair) => curveOf(front, ...pair).length)) {
    addView(`price of ${shorten(bought.name, 24)} in ${shorten(paid.name, 24)}`, priceView(paid, bought));
  }
  byId("show-prices").hidden = views.length === first;
  byId("show-prices").onclick = () => { byId("view").selectedIndex = currentView().isPrice ? 0 : first; update(); };
}
