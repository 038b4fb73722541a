// What the day view's scripts share: its data, and how it writes numbers and times.

const { gates, entries, leadMinutes, callsInImbalance, years } = DATA.sections.day;
const GREY = "#9aa4b0", RUST = "#a84a00", SHADE = "rgba(120,140,165,0.35)";
const KINDS = { contract: "reserve contract", reserve: "reserve auction", auction: "energy auction", continuous: "continuous trading" };
const PER_MWH = `${DATA.currency}/MWh`;
const isEnergy = (gate) => gate.kind === "auction" || gate.kind === "continuous";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const known = (values) => values.filter((value) => value !== null);
const largest = (values) => Math.max(0, ...values.map(Math.abs));
const plus = (values, others) => values.map((value, k) => value + others[k]);
const energy = (mw) => (sum(mw) * DATA.stepMinutes) / 60;
const fixed = (value, decimals) =>
  (Number(value.toFixed(decimals)) + 0).toLocaleString("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).replace("-", "−");
// A home's kilowatts need more decimals than a power station's megawatts.
const decimalsFor = (size) => (size >= 1 || !size ? 2 : size >= 0.1 ? 3 : 4);
const amount = (value, unit) => `${fixed(value, decimalsFor(Math.abs(value)))} ${unit}`;
const clock = (minutes) => timeOfDay(minutes * 60000);
const listed = (names) => new Intl.ListFormat("en-GB").format(names);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function swatch({ hue, dash, type }) {
  const isFilled = type === "bars" || type === "area", made = element("span", isFilled ? "swatch" : "swatch line");
  Object.assign(made.style, isFilled ? { background: hue } : { borderTopColor: hue, borderTopStyle: dash ? "dotted" : "solid" });
  return made;
}

function stepName(day, step) {
  const k = day.first + step;
  return `${timeOfDay(clockAt(k))} to ${timeOfDay(clockAt(k) + STEP_MS)}${clockChanges(day.first, day.stop) ? ` (${zoneAt(k)})` : ""}`;
}

function gateTime(day, gate) {
  if (gate.kind === "contract") return "Before the season";
  if (gate.kind === "continuous") return leadMinutes ? `${leadMinutes} min before each step` : "As each step begins";
  const minutes = (day.number - 1) * 1440 + gate.closes;
  return `${shortDay(minutes * 60000)}, ${clock(minutes)}`;
}
