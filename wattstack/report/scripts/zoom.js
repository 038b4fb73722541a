// Lets the reader zoom in on a chart's time axis: by dragging with a mouse, or with buttons.

// Like `chart`. `whole()` gives the first and last millisecond of the axis, and `make` is also given those in view.
// The view is never shorter than `shortestMs`. `onClick` is given the point that was clicked.
function zoomChart(id, { whole, shortestMs, onClick }, make) {
  const box = byId(id);
  let zoomed = null;
  const view = () => zoomed ?? whole();

  function show(from, to) {
    const [first, last] = whole();
    const length = Math.max(to - from, shortestMs);
    const start = Math.min(Math.max((from + to - length) / 2, first), last - length);
    zoomed = length < last - first ? [start, start + length] : null;
    return draw();
  }

  // Each button moves the view's two ends by these shares of its length.
  const controls = Object.assign(document.createElement("div"), { className: "zoom", id: `${id}-zoom` });
  const [earlier, later, closer, further, all] = [
    ["←", "Earlier", -0.5, -0.5], ["→", "Later", 0.5, 0.5], ["+", "Zoom in", 0.25, -0.25], ["−", "Zoom out", -0.5, 0.5],
    ["Show all", "Show all", -Infinity, Infinity],
  ].map(([sign, title, left, right]) => {
    const onclick = () => {
      const [from, to] = view();
      show(from + left * (to - from), to + right * (to - from));
    };
    return Object.assign(document.createElement("button"), { textContent: sign, title, ariaLabel: title, onclick });
  });
  controls.append(Object.assign(document.createElement("span"), { textContent: "Drag across the chart to zoom." }), earlier, later, closer, further, all);
  box.before(controls);
  // Plotly would take a swipe for a drag, and the page would not scroll. A tap still arrives as a click.
  box.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });

  // On an axis of dates, Plotly gives the ends as text, and leaves out a time of midnight.
  const milliseconds = (end) => (typeof end === "number" ? end : Date.parse(`${end.slice(0, 10)}T${end.slice(11, 16) || "00:00"}Z`));

  function listen() {
    for (const event of ["plotly_relayout", "plotly_click"]) box.removeAllListeners(event);
    box.on("plotly_relayout", (change) => "xaxis.range[0]" in change && show(...box.layout.xaxis.range.map(milliseconds)));
    box.on("plotly_click", ({ points }) => onClick?.(points[0]));
  }

  const draw = chart(id, (width) => {
    const [from, to] = view();
    const [traces, layout] = make(width, [from, to]);
    const range = layout.xaxis.type === "date" ? [stamp(from), stamp(to)] : [from, to];
    earlier.disabled = from <= whole()[0];
    later.disabled = to >= whole()[1];
    closer.disabled = to - from < shortestMs + 1;
    further.disabled = all.disabled = !zoomed;
    return [traces, { ...layout, dragmode: "zoom", xaxis: { ...layout.xaxis, range, fixedrange: false } }];
  });
  // An element has Plotly's events only once it is drawn, and the drawers run in order.
  drawers.push(listen);
  return { redraw: draw, showAll: () => show(-Infinity, Infinity) };
}

// A chart with a bar or a column for each day. `days` are their dates, in order.
function dailyChart(id, days, make, onClick) {
  const whole = () => [Date.parse(days[0]) - DAY_MS / 2, Date.parse(days.at(-1)) + DAY_MS / 2];
  return zoomChart(id, { whole, shortestMs: 3 * DAY_MS, onClick }, (width, [from, to]) => {
    const [traces, layout] = make(width);
    // Left to itself, Plotly would mark hours on a short axis.
    const count = (to - from) / DAY_MS;
    const ticks = count < 100 && { dtick: DAY_MS * Math.ceil((70 * count) / (width - 100)), tickformat: "%-d %b" };
    return [traces, { ...layout, xaxis: axis("Day", { type: "date", showgrid: false, nticks: Math.floor(width / 110), tickangle: 0, hoverformat: "%a %-d %b %Y", ...ticks }) }];
  });
}
