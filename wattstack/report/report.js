// Draws the charts from what charts.py stored in the page.
"use strict";

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f"];
const INK = "#1c2530";
const DAY_MS = 86400000;
const PAPER_PX = 680;
const LEAST_PX = 200;
const drawers = [];
let printing = false;

const colour = (index) => COLOURS[index % COLOURS.length];
// Plotly reads tags in any text, and the names are the user's.
const text = (name) => String(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const stamp = (ms) => new Date(ms).toISOString().slice(0, 16).replace("T", " ");
const dayName = (ms) =>
  new Date(ms).toLocaleDateString("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });

function axis(title, more) {
  return { title: { text: title, standoff: 8 }, automargin: true, ticklabelstandoff: 3, fixedrange: true, gridcolor: "#e8ebef", zerolinecolor: "#9aa4b0", ...more };
}

function legend(more) {
  return { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", ...more };
}

function widthOf(id) {
  const box = byId(id);
  if (!printing) return box.clientWidth;
  return box.closest(".pair")?.children.length > 1 ? (PAPER_PX - 36) / 2 : PAPER_PX;
}

// `make` gives the traces and the layout. It runs again when a choice or the width changes.
function chart(id, make) {
  const draw = () => {
    const width = widthOf(id);
    const [traces, layout] = make(width);
    const shared = {
      width,
      height: printing ? 240 : 310,
      margin: { l: 56, r: 10, t: 30, b: 40 },
      font: { family: getComputedStyle(document.body).fontFamily, size: printing ? 10 : 12, color: INK },
      showlegend: true,
      legend: legend(),
      hovermode: "x unified",
      dragmode: false,
      barmode: "relative",
      bargap: traces[0]?.x.length < 4 ? 0.6 : 0.2,
    };
    return Plotly.react(id, traces, { ...shared, ...layout }, { displayModeBar: false });
  };
  drawers.push(draw);
  return draw;
}

function choices(id, labels, draw) {
  labels.forEach((label, index) => byId(id).add(new Option(label, index)));
  byId(id).onchange = draw;
}

function bars(x, lines, format) {
  return lines.map((line, index) => ({
    type: "bar", x, y: line.values, name: text(line.name), yhoverformat: format,
    marker: { color: colour(index), pattern: { shape: index < COLOURS.length ? "" : "/" } },
  }));
}

function levels(listed) {
  return listed.map(({ name, value, below }) => ({
    type: "line", xref: "paper", x0: 0, x1: 1, y0: value, y1: value,
    line: { color: "#d55e00", width: 1.5, dash: "dash" },
    label: { text: name, textposition: below ? "start" : "end", yanchor: below ? "top" : "bottom", font: { size: 11, color: "#a84a00" } },
  }));
}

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

function months() {
  const { labels, lines } = DATA.months;
  const net = labels.map((_, k) => lines.reduce((sum, line) => sum + line.values[k], 0));
  const total = { x: labels, y: net, name: "total", mode: "markers", yhoverformat: ",.0f", marker: { color: INK, symbol: "diamond", size: 9, line: { color: "#fff", width: 1 } } };
  const xaxis = (width) => axis("Month", { type: "category", nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 });
  chart("months", (width) => [[...bars(labels, lines, ",.0f"), total], { xaxis: xaxis(width), yaxis: axis(`Income (${DATA.currency})`) }]);
  for (const bar of document.querySelectorAll("[data-market]")) bar.style.background = colour(Number(bar.dataset.market));
  if (byId("curtailment")) {
    chart("curtailment", (width) => [bars(labels, DATA.curtailment, ",.2f"), { xaxis: xaxis(width), yaxis: axis("Curtailed (MWh)", { rangemode: "nonnegative" }) }]);
  }
}

function cash() {
  const flows = DATA.cashFlows;
  const lines = ["income", "capex", "opex", "lost_to_ageing", "residual_value", "replacements", "offtake", "tax"]
    .map((key) => ({ name: key.replaceAll("_", " "), values: flows[key] }));
  let sum = 0;
  const running = { x: flows.year, y: flows.discounted.map((value) => (sum += value)), name: "NPV so far", mode: "lines+markers", line: { color: INK }, yhoverformat: ",.0f" };
  const shown = bars(flows.year, lines, ",.0f").filter((trace) => trace.y.some(Boolean));
  chart("cash", (width) => [[...shown, running], { xaxis: axis("Time since the capex (years)", { zeroline: false, tickformat: "d", dtick: Math.ceil((45 * flows.year.length) / width), range: [-0.6, flows.year.length - 0.4] }), yaxis: axis(`Cash flow (${DATA.currency})`) }]);
}

function sweep() {
  const { summary, values, kpi, unit } = DATA.sweep;
  const rows = values.map((_, k) => k);
  const format = unit === "share" ? ".1%" : ",.6~r";
  const trace = {
    type: "bar", orientation: "h", x: values, y: rows, xhoverformat: format, hoverinfo: "x+text", hovertext: summary.variant.map(text),
    marker: { color: summary.result.map((result) => colour(result === "best" ? 1 : 0)) },
  };
  chart("sweep", (width) => {
    const room = Math.floor(width / 16);
    const ticktext = summary.variant.map((name) => text(name.length > room ? `…${name.slice(-room)}` : name));
    return [[trace], {
      height: 80 + Math.min(26 * rows.length, 800), showlegend: false, hovermode: "closest", margin: { l: 56, r: 10, t: 6, b: 54 },
      xaxis: axis(text(`${kpi} (${unit})`), unit === "share" ? { tickformat: ".0%" } : {}),
      yaxis: axis("", { tickvals: rows, ticktext, range: [rows.length - 0.5, -0.5], zeroline: false, showgrid: false, ticklabelstandoff: 6, showticklabels: rows.length <= 60 }),
    }];
  });
}

function week(steps) {
  const weeks = new Map();
  steps.day.forEach((day, k) => {
    const monday = day - ((day + 3) % 7);
    weeks.set(monday, [weeks.get(monday)?.[0] ?? k, k + 1]);
  });
  const spans = [...weeks.values()];
  const draw = chart("week-chart", (width) => {
    const [first, stop] = spans[byId("week").value];
    // One offset for the whole week, so that a clock change cannot fold the axis.
    const offset = steps.offset[first];
    const zone = `UTC${offset < 0 ? "−" : "+"}${stamp(Math.abs(offset) * 60000).slice(11)}`;
    const at = (k, after) => stamp((steps.minute[k] + offset + after * DATA.stepMinutes) * 60000);
    const count = steps.panels.length;
    const layout = { height: count * (printing ? 130 : 150) + 70, margin: { l: 62, r: 10, t: 26, b: 40 }, hoversubplots: "axis" };
    layout.xaxis = axis(`Time (${zone})`, { type: "date", anchor: `y${count > 1 ? count : ""}`, tickformat: width < 500 ? "%a" : "%a %e %b", dtick: DAY_MS, hoverformat: "%a %e %b, %H:%M" });
    const traces = steps.panels.flatMap((panel, row) => {
      const n = row ? row + 1 : "";
      const top = 1 - row / count - (row ? 0.2 / count : 0);
      layout[`yaxis${n}`] = axis(`${panel.title}<br>(${panel.unit})`, { domain: [1 - (row + 1) / count + 0.01, top], nticks: 5 });
      layout[`legend${n}`] = legend({ y: top, bgcolor: "rgba(0,0,0,0)" });
      const stored = panel.id === "soc";
      return panel.lines.map((line, index) => {
        const x = [], y = [];
        for (let k = first; k < stop; k++) {
          x.push(at(k, stored ? 1 : 0));
          y.push(line.values[k]);
          if (k + 1 === stop || steps.minute[k + 1] - steps.minute[k] > DATA.stepMinutes) {
            // The last step runs to its end, and no line bridges days that are left out.
            x.push(at(k, 1), at(k, 1));
            y.push(line.values[k], null);
          }
        }
        // A market keeps its colour throughout.
        const hue = colour(["trades", "held", "called"].includes(panel.id) ? DATA.months.lines.findIndex((market) => market.name === line.name) : index);
        // The first line is drawn on top: it is the one that the others stray from.
        return { x, y, name: text(line.name), yaxis: `y${n}`, legend: `legend${n}`, mode: "lines", line: { color: hue, width: index ? 1.1 : 1.6, shape: stored ? "linear" : "hv" }, legendrank: index };
      }).reverse();
    });
    return [traces, layout];
  });
  choices("week", [...weeks.keys()].map((monday) => `Week of ${dayName(monday * DAY_MS)}`), draw);
  const middle = steps.day.length / 2;
  byId("week").selectedIndex = spans.findIndex(([, stop]) => stop > middle);
  for (const [id, move] of [["earlier", -1], ["later", 1]]) {
    byId(id).onclick = () => {
      byId("week").selectedIndex = Math.min(Math.max(byId("week").selectedIndex + move, 0), spans.length - 1);
      draw();
    };
  }
}

function heat(steps) {
  const wall = steps.minute.map((minute, k) => minute + steps.offset[k]);
  const firstDay = Math.floor(wall[0] / 1440);
  const x = Array.from({ length: Math.floor(wall.at(-1) / 1440) - firstDay + 1 }, (_, k) => stamp((firstDay + k) * DAY_MS));
  const draw = chart("heat", () => {
    const { values } = steps.heat[byId("heat-choice").value];
    const cells = Array.from({ length: 24 }, () => x.map(() => []));
    wall.forEach((minute, k) => cells[Math.floor(minute / 60) % 24][Math.floor(minute / 1440) - firstDay].push(values[k]));
    const z = cells.map((row) => row.map((cell) => (cell.length ? cell.reduce((a, b) => a + b) / cell.length : null)));
    const trace = {
      type: "heatmap", x, y0: 0.5, dy: 1, z, zmid: 0, hoverongaps: false, hovertemplate: "%{x|%e %b %Y}: %{z:.3f} MW<extra></extra>",
      colorscale: [[0, "#05488a"], [0.25, "#56a0d3"], [0.5, "#f7f7f7"], [0.75, "#f0a830"], [1, "#a84a00"]],
      colorbar: { title: { text: "MW" }, thickness: 10, outlinewidth: 0 },
    };
    return [[trace], { showlegend: false, hovermode: "closest", margin: { l: 56, r: 10, t: 8, b: 40 }, xaxis: axis("Day", { type: "date", showgrid: false, ...(x.length < 15 && { dtick: DAY_MS, tickformat: "%e %b" }) }), yaxis: axis("Local time (h)", { range: [24, 0], dtick: 6, showgrid: false, zeroline: false }) }];
  });
  choices("heat-choice", steps.heat.map((each) => each.name), draw);
}

function durations() {
  DATA.durations.forEach((curve, index) => {
    const trace = { x: curve.hours, y: curve.mw, name: text(curve.name), mode: "lines", fill: "tozeroy", fillcolor: "rgba(0,114,178,0.15)", line: { color: colour(0) }, xhoverformat: ",.0f" };
    const all = [0, ...curve.mw, ...curve.limits.map((limit) => limit.mw)];
    const [low, high] = [Math.min(...all), Math.max(...all)];
    const room = 0.12 * (high - low) || 1;
    const limits = curve.limits.map(({ name, mw }) => ({ name: `${name}, ${Math.abs(mw)} MW`, value: mw, below: name.includes("import") }));
    chart(`duration-${index}`, () => [[trace], { showlegend: false, margin: { l: 56, r: 10, t: 8, b: 40 }, shapes: levels(limits), xaxis: axis("Duration (h)", { zeroline: false }), yaxis: axis("Export (MW)", { range: [low - room, high + room] }) }]);
  });
}

function cycles() {
  const { weeks, lines, limit } = DATA.cycles;
  const most = Math.max(limit ?? 0, ...lines.flatMap((line) => line.values));
  chart("cycles", () => [bars(weeks, lines, ".2f"), {
    barmode: "group", shapes: levels(limit === null ? [] : [{ name: "", value: limit }]).map((line) => ({ ...line, name: `limit, ${limit}`, showlegend: true })),
    xaxis: axis("Week", { type: "date", ...(weeks.length < 8 && { tickvals: weeks, tickformat: "%e %b" }), hoverformat: "Week of %e %b %Y" }), yaxis: axis("Cycles per week", { range: [0, 1.1 * most || 1] }),
  }]);
}

function fan() {
  const draw = chart("fan", () => {
    const series = DATA.fans[byId("fan-series").value];
    const day = series.days[Math.min(byId("fan-day").value, series.days.length - 1)];
    const x = [...day.mean, null].map((_, k) => (k * DATA.stepMinutes) / 60);
    const path = (y, name, line, more) => ({ x, y: [...y, y.at(-1)], name, mode: "lines", line: { shape: "hv", ...line }, ...more });
    return [[
      path(day.low, "lowest scenario", { width: 0 }, { showlegend: false }),
      path(day.high, "lowest to highest scenario", { width: 0 }, { fill: "tonexty", fillcolor: "rgba(86,180,233,0.35)" }),
      path(day.mean, "their mean", { color: colour(0) }),
      path(day.value, "what happened", { color: INK, width: 1.5, dash: "dot" }),
    ], { xaxis: axis("Time since the day's start (h)", { dtick: 3, zeroline: false }), yaxis: axis(text(`${series.name} (${series.unit})`)) }];
  });
  choices("fan-series", DATA.fans.map((series) => series.name), draw);
  choices("fan-day", DATA.fans[0].days.map(({ day }) => dayName(Date.parse(day))), draw);
  byId("fan-day").selectedIndex = Math.floor(DATA.fans[0].days.length / 2);
}

// By the id of their element. The script of an extension's section adds its own.
const OPTIONAL_CHARTS = { cash, sweep, cycles, fan };
const drawAll = () => Promise.all(drawers.map((draw) => draw()));

async function main() {
  const steps = DATA.steps;
  for (const key of ["minute", "offset", "day"]) steps[key] = await unpack(steps[key]);
  for (const line of [...steps.heat, ...steps.panels.flatMap((panel) => panel.lines)]) line.values = await unpack(line);
  months();
  for (const [id, add] of Object.entries(OPTIONAL_CHARTS)) if (byId(id)) add();
  week(steps);
  heat(steps);
  durations();
  await drawAll();
  let width = innerWidth;
  addEventListener("resize", () => {
    // A screenshot of the whole page shrinks the window for a moment, which leaves Plotly with wrong axes.
    if (innerWidth < LEAST_PX) return;
    if (!printing && innerWidth !== width) drawAll();
    width = innerWidth;
  });
  for (const [event, on] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      printing = on;
      for (const details of document.querySelectorAll("details")) details.open = on;
      drawAll();
    });
  }
  document.body.dataset.drawn = "true";
}

main();
