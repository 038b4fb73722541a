// What the scripts of all parts of the report share: the page's data, colours, axes and `chart`.
"use strict";

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
// Okabe and Ito's colours and then some of Tol's, which the colour-blind can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f", "#332288", "#999933", "#882255", "#44aa99", "#663300"];
const INK = "#1c2530";
const HOUR_MS = 3600000;
const DAY_MS = 24 * HOUR_MS;
const PAPER_PX = 680;
// By the id of an element, the function that sets up its chart. It runs if the page has that element.
const OPTIONAL_CHARTS = {};
const drawers = [];
let printing = false;

const colour = (index) => COLOURS[index % COLOURS.length];
const marketColour = (name) => colour(DATA.periods.lines.findIndex((market) => market.name === name));
// Plotly reads tags in any text, and the names are the user's.
const text = (name) => String(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const stamp = (ms) => new Date(ms).toISOString().slice(0, 16).replace("T", " ");
const dayName = (ms) => new Date(ms).toUTCString().slice(5, 16).replace(/^0/, "");
const chartFont = () => ({ family: getComputedStyle(document.body).fontFamily, size: printing ? 10 : 12, color: INK });

function axis(title, more) {
  return { title: { text: title, standoff: 8 }, automargin: true, ticklabelstandoff: 3, fixedrange: true, gridcolor: "#e8ebef", zerolinecolor: "#9aa4b0", ...more };
}

function legend(more) {
  // A legend that is higher than `maxheight` scrolls, which hides names on paper.
  return { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", maxheight: 2000, ...more };
}

// The pixels that these traces' legend needs. One that is too long for a line is set in equal columns.
function legendHeight(traces, chartWidth) {
  const [symbolPx, rowPx, room] = [45, 19, chartWidth - 90];
  const { size, family } = chartFont();
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${size}px ${family}` });
  const widths = traces.filter((trace) => trace.showlegend !== false).map((trace) => symbolPx + ruler.measureText(trace.name ?? "").width);
  const fits = widths.reduce((sum, each) => sum + each, 0) <= room;
  const columns = Math.max(1, Math.floor(room / Math.max(...widths)));
  return 11 + rowPx * (fits ? 1 : Math.ceil(widths.length / columns));
}

const widthOnPaper = (element) => (element.closest(".pair")?.children.length > 1 ? (PAPER_PX - 36) / 2 : PAPER_PX);
const widthOf = (id) => (printing ? widthOnPaper(byId(id)) : byId(id).clientWidth);

// Bars and lines without a tooltip of their own take the unit in brackets that ends their axis's title.
function withUnit(trace, layout) {
  const ownTooltip = trace.hovertemplate || trace.hoverinfo;
  if (ownTooltip || trace.orientation === "h" || !["bar", "scatter"].includes(trace.type ?? "scatter")) return trace;
  const unit = layout[`yaxis${trace.yaxis?.slice(1) ?? ""}`]?.title?.text?.match(/\(([^()]+)\)$/)?.[1];
  return unit ? { ...trace, hovertemplate: `%{y:${trace.yhoverformat ?? ",.3~f"}} ${unit}` } : trace;
}

// `make` gives the traces and the layout. It runs again when a choice or the width changes.
function chart(id, make) {
  const draw = () => {
    const width = widthOf(id);
    const [traces, layout] = make(width);
    const top = legendHeight(layout.showlegend === false ? [] : traces, width);
    const shared = {
      width,
      height: top + (printing ? 210 : 280),
      margin: { l: 56, r: 10, t: top, b: 40 },
      font: chartFont(),
      showlegend: true,
      legend: legend(),
      hovermode: "x unified",
      hoverlabel: { namelength: -1 },
      dragmode: false,
      barmode: "relative",
      bargap: traces[0]?.x?.length < 4 ? 0.6 : 0.2,
    };
    const config = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
    return Plotly.react(id, traces.map((trace) => withUnit(trace, layout)), { ...shared, ...layout }, config);
  };
  drawers.push(draw);
  return draw;
}

function choices(id, labels, draw) {
  byId(id).replaceChildren(...labels.map((label, index) => new Option(label, index)));
  byId(id).onchange = draw;
}

// A line's `colour` is its place among the colours. By default that is its place among the lines.
function bars(x, lines, format) {
  return lines.map((line, place) => {
    const index = line.colour ?? place;
    return {
      type: "bar", x, y: line.values, name: text(line.name), yhoverformat: format,
      marker: { color: colour(index), pattern: { shape: index < COLOURS.length ? "" : "/" } },
    };
  });
}

function levels(listed) {
  return listed.map(({ name, value, below }) => ({
    type: "line", xref: "paper", x0: 0, x1: 1, y0: value, y1: value,
    line: { color: "#d55e00", width: 1.5, dash: "dash" },
    label: { text: name, textposition: below ? "start" : "end", yanchor: below ? "top" : "bottom", font: { size: 11, color: "#a84a00" } },
  }));
}

// For the months, or the days of a short study, that `DATA.periods.labels` names.
function periodAxis(width) {
  return axis(DATA.periods.title, { type: "category", range: [-0.6, DATA.periods.labels.length - 0.4], nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 });
}

// The reverse of `packed` in charts.py.
async function unpack({ bytes, decimals }) {
  const packed = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0));
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  return Array.from({ length: count }, (_, k) => {
    const whole = planes[k] | (planes[count + k] << 8) | (planes[2 * count + k] << 16) | (planes[3 * count + k] << 24);
    return whole === -(2 ** 31) ? null : whole / 10 ** decimals;
  });
}

async function unpackLines(lines) {
  for (const line of lines) line.values = await unpack(line);
}
