// Handing a choice on: the address holds it, and a plan's values leave as a table.

const SIDES = ["min", "max"];
const MESSAGE_SECONDS = 6;

function writeAddress() {
  const parts = new URLSearchParams([["point", state.chosen], ...state.pins.map((i) => ["pin", i])]);
  for (const [column, limit] of state.limits) {
    limit.forEach((x, side) => Number.isFinite(x) && parts.append(`${SIDES[side]}.${column.name}`, x));
  }
  if (byId("view").selectedIndex > 0) parts.append("view", byId("view").selectedIndex);
  parts.append("front", front.digest);
  if (location.hash === `#${parts}`) return;
  try {
    history.replaceState(null, "", `#${parts}`);
  } catch {
    // A sandboxed frame has no address of its own. The page works without one.
  }
}

// Anyone may have edited the address, so what does not fit is left out, and named.
function readAddress() {
  const parts = new URLSearchParams(location.hash.slice(1)), ignored = [];
  const isSameFront = (parts.get("front") ?? front.digest) === front.digest;
  let chosen = null;
  state.pins = [];
  state.limits.clear();
  byId("view").selectedIndex = 0;
  for (const [key, text] of parts) {
    const x = text.trim() ? Number(text) : NaN, isPoint = isSameFront && x in points;
    const side = SIDES.findIndex((name) => key.startsWith(`${name}.`)), column = limitable.find(({ name }) => key === `${SIDES[side]}.${name}`);
    const limit = (state.limits.get(column) ?? NO_LIMIT).map((end, k) => (k === side ? x : end));
    if (key === "point" && isPoint) chosen = Math.abs(x);
    else if (key === "pin" && isPoint && state.pins.length < 2) state.pins = [...new Set([...state.pins, Math.abs(x)])];
    else if (key === "view" && x in views) byId("view").selectedIndex = x;
    else if (column && Number.isFinite(x) && limit[0] <= limit[1]) setLimit(column, ...limit);
    else if (key !== "front") ignored.push(shorten(`${key}=${text}`, 40));
  }
  followLimits();
  state.chosen = chosen ?? suggestedPoint();
  byId("link-fault").hidden = !ignored.length;
  byId("link-fault").textContent = (isSameFront ? "Part of this link does not fit this page" : "This link was made for another front")
    + `. Left out: ${ignored.slice(0, 5).join(", ")}${ignored.length > 5 ? ", …" : "."}`;
}

function planRows(i) {
  const row = (kind) => (column) => [column.name, column.at(i), column.units, kind + (column.step ? ", rounded" : "")];
  const members = (kind) => (strand) => strand.columns().map(row(kind));
  return [
    ["name", `${noun} ${i}`, "units", "kind"], ...objectives.map(row("objective")),
    ...strands.filter((strand) => strand.reported).flatMap(members("reported")),
    ...strands.filter((strand) => !strand.reported).flatMap(members("variable")),
  ];
}

// As in tables.py, text that a spreadsheet would run gets an apostrophe.
function planTable(separator) {
  const cell = (value) => {
    if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
    const text = /^\s*[-=+@]/.test(value) ? `'${value}` : value;
    return separator === "\t" && !/["\t\r\n]/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
  };
  return planRows(state.chosen).map((row) => row.map(cell).join(separator) + "\r\n").join("");
}

let clearing = 0;
function tell(message) {
  byId("told").textContent = message;
  clearTimeout(clearing);
  clearing = setTimeout(() => byId("told").replaceChildren(), 1000 * MESSAGE_SECONDS);
}

// Unlike navigator.clipboard, this also works on a page that is served without https.
function copy(text, message) {
  const fill = (event) => { event.clipboardData.setData("text/plain", text); event.preventDefault(); };
  document.addEventListener("copy", fill);
  tell(document.execCommand("copy") ? message : "The browser refused to copy.");
  document.removeEventListener("copy", fill);
}

const digitsKept = () => (strands.some((strand) => strand.rounded) ? "in full digits, but for those marked “rounded”" : "in full digits");

function downloadPlan() {
  const url = URL.createObjectURL(new Blob(["\ufeff", planTable(",")], { type: "text/csv" })), name = `${noun}-${state.chosen}.csv`;
  withAttributes(element("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 1000 * MESSAGE_SECONDS);
  tell(`${name} has the values ${digitsKept()}.`);
}

function listenToSharing() {
  byId("copy-values").onclick = () => copy(planTable("\t"), `Copied the values ${digitsKept()}.`);
  byId("download").onclick = downloadPlan;
  byId("copy-call").onclick = () => copy(byId("call").textContent, "Copied the call.");
  byId("copy-link").onclick = () => {
    writeAddress();
    copy(location.href, location.protocol === "file:" ? "Copied. Send the file too: the part after # works on any copy of it." : "Copied the link.");
  };
}
