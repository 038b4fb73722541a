// Draws how hard the connections and assets were used: duration curves, curtailment and cycles.

OPTIONAL_CHARTS.durations = () => {
  DATA.durations.forEach((curve, index) => {
    const trace = {
      x: curve.hours, y: curve.mw, name: text(curve.name), mode: "lines", fill: "tozeroy", fillcolor: "rgba(0,114,178,0.15)", line: { color: colour(0) },
      hovertemplate: "%{y:,.4~f} MW or more for %{x:,.4~r} h<extra></extra>",
    };
    const all = [0, ...curve.mw, ...curve.limits.map((limit) => limit.mw)];
    const [low, high] = [Math.min(...all), Math.max(...all)];
    const room = 0.12 * (high - low);
    const limits = curve.limits.map(({ name, mw }) => ({ name: `${name}, ${Number(Math.abs(mw).toFixed(4))} MW`, value: mw, below: name.includes("import") }));
    chart(`duration-${index}`, () => [[trace], {
      showlegend: false, hovermode: "closest", hoverdistance: -1, margin: { l: 56, r: 10, t: 8, b: 40 }, shapes: levels(limits),
      xaxis: axis("Duration (h)", { zeroline: false }), yaxis: axis("Export (MW)", { range: [low - room, high + room] }),
    }]);
  });
};

OPTIONAL_CHARTS.curtailment = () => {
  const traces = bars(DATA.periods.labels, DATA.curtailment, ",.3~f");
  chart("curtailment", (width) => [traces, { xaxis: periodAxis(width), yaxis: axis("Curtailed (MWh)", { rangemode: "nonnegative" }) }]);
};

OPTIONAL_CHARTS.cycles = () => {
  const { weeks, lines, limit } = DATA.cycles;
  const most = Math.max(limit ?? 0, ...lines.flatMap((line) => line.values));
  const traces = bars(weeks, lines).map((trace) => ({ ...trace, hovertemplate: "%{y:.2f} cycles" }));
  // Left to itself, Plotly would mark the Sundays of a short axis, and the bars stand on Mondays.
  const ticks = (width) => weeks.length < 27 && { tickvals: weeks.filter((_, k) => k % Math.ceil((55 * weeks.length) / (width - 70)) === 0), tickformat: "%-d %b" };
  chart("cycles", (width) => [traces, {
    barmode: "group", shapes: levels(limit === null ? [] : [{ name: "", value: limit }]).map((line) => ({ ...line, name: `limit, ${limit}`, showlegend: true })),
    xaxis: axis("Week", { type: "date", tickangle: 0, ...ticks(width), hoverformat: "Week of %-d %b %Y" }),
    yaxis: axis("Cycles per week", { range: [0, 1.1 * most] }),
  }]);
};
