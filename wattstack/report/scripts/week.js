// Draws panels of lines over a week: the page's own, and those of its sections. All show the same week.

const DASHES = ["solid", "dot", "dash", "dashdot"];
// By the id of its chooser, the function that shows a chart's week.
const weekCharts = new Map();

function panelTraces(panel, first, stop) {
  const isLevel = panel.look === "levels", unit = text(panel.unit);
  return panel.lines.map((line, index) => {
    // Lines of one colour, such as a market's two prices, differ in their dashes.
    const alike = panel.lines.slice(0, index).filter((other) => other.colour === line.colour).length;
    const color = line.colour === null ? INK : colour(line.colour), shape = isLevel ? "linear" : "hv";
    const trace = {
      ...stepPoints(first, stop, (k) => line.values[k], isLevel),
      uid: `${panel.id}-${index}`, name: text(line.name), mode: "lines",
      hovertemplate: `%{y:${unit.includes("/") ? ",.2f" : ",.4~f"}} ${unit}<extra>${text(panel.title)}, %{fullData.name}</extra>`,
      line: { color, width: index ? 1.1 : 1.6, dash: DASHES[alike % DASHES.length], shape },
    };
    if (panel.look !== "stacked") return trace;
    // Plotly takes a gap in a pile for a zero, so the pile drops to zero where its days end, and rises from zero where they go on.
    const points = trace.x.flatMap((x, k) => (trace.y[k - 1] === null ? [[x, 0], [x, trace.y[k]]] : [[x, trace.y[k] ?? 0]])).slice(0, -1);
    return { ...trace, x: points.map(([x]) => x), y: points.map(([, y]) => y), stackgroup: panel.id, fillcolor: color, line: { color, width: 0, shape } };
  });
}

// Stacks the panels, each below its own legend. On paper they all fit one page.
function stackedPanels(panels, tracesByPanel, width) {
  const [gapPx, bottomPx, pagePx] = [8, 62, 900];
  const legendsPx = tracesByPanel.map((traces) => legendHeight(traces, width) + gapPx);
  const allLegendsPx = legendsPx.reduce((sum, px) => sum + px, 0);
  const plotPx = printing ? Math.min(100, Math.max(30, (pagePx - bottomPx - allLegendsPx) / panels.length)) : panels.length > 2 ? 120 : 170;
  const innerPx = allLegendsPx + plotPx * panels.length;
  const layout = { height: innerPx + bottomPx, margin: { l: 62, r: 10, t: 0, b: bottomPx } };
  let belowPx = innerPx;
  const traces = panels.flatMap((panel, row) => {
    const n = row ? row + 1 : "";
    belowPx -= legendsPx[row] + plotPx;
    const domain = [Math.max(0, belowPx / innerPx), (belowPx + plotPx) / innerPx];
    const title = { text: `${text(panel.title)}<br>(${text(panel.unit)})`, standoff: 8, font: { size: printing ? 9 : 12 } };
    layout[`yaxis${n}`] = axis("", { title, domain, nticks: 5, rangemode: panel.unit.includes("/") ? "normal" : "tozero" });
    // With `uirevision`, a line that the reader has hidden stays hidden.
    layout[`legend${n}`] = legend({ y: domain[1], bgcolor: "rgba(0,0,0,0)", uirevision: "kept", traceorder: "normal" });
    const placed = tracesByPanel[row].map((trace, index) => ({ ...trace, yaxis: `y${n}`, legend: `legend${n}`, legendrank: row * COLOURS.length + index }));
    // The first line is drawn on top: it is the one that the others stray from. Areas pile up in their order.
    return panel.look === "stacked" ? placed : placed.reverse();
  });
  return [traces, layout];
}

// By its Monday, each week's first step and the step after its last.
function weekSpans() {
  const weeks = new Map();
  DATA.steps.day.forEach((day, k) => {
    const monday = day - ((day + 3) % 7);
    weeks.set(monday, [weeks.get(monday)?.[0] ?? k, k + 1]);
  });
  return weeks;
}

function chooseWeek(index) {
  for (const [id, show] of weekCharts) {
    byId(id).selectedIndex = index;
    show();
  }
}

// Fills the elements that the template's macros `week_chooser` and `week_chart` made for this id.
function weekChart(id, allPanels) {
  const shown = (listed) => listed.filter((each) => each.shown);
  const panels = shown(allPanels).map((panel) => ({ ...panel, lines: shown(panel.lines) }));
  const weeks = weekSpans(), spans = [...weeks.values()], chooser = byId(id);
  const week = () => spans[chooser.value];
  const stepAt = (ms) => Math.max(week()[0], Math.min(week()[1] - 1, DATA.steps.minute.findLastIndex((minute) => minute * 60000 <= ms)));
  const zoom = { whole: () => spanOf(week()), shortestMs: 4 * HOUR_MS, onClick: ({ x }) => showDayOf(stepAt(x)) };

  const { showAll } = zoomChart(`${id}-chart`, zoom, (width, view) => {
    const [first, stop] = week();
    const busy = panels.filter((panel) => panel.lines.some((line) => line.values.slice(first, stop).some(Boolean)));
    const idle = panels.filter((panel) => !busy.includes(panel)).map((panel) => panel.title.toLowerCase());
    byId(`${id}-idle`).textContent = idle.length ? `Nothing to show in this week for: ${idle.join(", ")}.` : "";
    for (const part of ["chart", "chart-zoom"]) byId(`${id}-${part}`).classList.toggle("empty", !busy.length);
    byId(`${id}-earlier`).disabled = week() === spans[0];
    byId(`${id}-later`).disabled = week() === spans.at(-1);
    // Only the steps in view are drawn, so that each panel's scale follows the zoom.
    const inView = [Math.max(first, stepAt(view[0]) - 1), stepAt(view[1]) + 1];
    const [traces, layout] = stackedPanels(busy, busy.map((panel) => panelTraces(panel, ...inView)), width);
    const xaxis = clockAxis(first, stop, view, width, { anchor: `y${busy.length > 1 ? busy.length : ""}` });
    return [traces, { ...layout, xaxis, hoversubplots: "axis", hoverdistance: halfStepPx(view, width) }];
  });

  weekCharts.set(id, showAll);
  choices(id, [...weeks.keys()].map((monday) => `Week of ${dayName(monday * DAY_MS)}`), () => chooseWeek(chooser.selectedIndex));
  chooser.selectedIndex = spans.findIndex(([, stop]) => stop > DATA.steps.day.length / 2);
  byId(`${id}-earlier`).onclick = () => chooseWeek(chooser.selectedIndex - 1);
  byId(`${id}-later`).onclick = () => chooseWeek(chooser.selectedIndex + 1);
}

// For the panels that `week_data` stored for a section.
async function sectionWeek(id, panels) {
  await unpackLines(panels.flatMap((panel) => panel.lines));
  weekChart(id, panels);
}

OPTIONAL_CHARTS.week = () => weekChart("week", DATA.steps.panels);
