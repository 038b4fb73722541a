// Draws the value of each rule against its price threshold.
OPTIONAL_CHARTS.waiting = () => {
  const { lines, best, perKg } = DATA.sections.option_to_wait;
  const panels = [["value", `Value (${DATA.currency})`, ",.0f", [0.54, 1]], ["chance_of_loss", "Chance of loss", ".0%", [0.27, 0.48]], ["wait_years", "Wait (years)", ".1f", [0, 0.21]]];
  const unit = perKg ? `${DATA.currency}/kg` : "times the backtest's";
  const layout = { hoversubplots: "axis", xaxis: axis(`Price threshold (${unit})`, { anchor: "y3", unifiedhovertitle: { text: `%{x:.2f} ${unit}` }, zeroline: false }) };
  const traces = panels.flatMap(([key, title, format, domain], row) => {
    const n = row ? row + 1 : "";
    layout[`yaxis${n}`] = axis(title, { domain, rangemode: "tozero", nticks: row ? 4 : 7, ...(format === ".0%" && { tickformat: format }) });
    const trace = (points, name, look) => ({ x: points.price, y: points[key], name, yaxis: `y${n}`, yhoverformat: format, showlegend: !row, ...look });
    return [
      ...lines.map((line, index) => trace(line, line.name, { mode: line.price.length > 1 ? "lines" : "markers", line: { color: colour(index) } })),
      trace(best, "best", { mode: "markers", marker: { color: INK, symbol: "diamond", size: 10, line: { color: "#fff", width: 1 } } }),
    ];
  });
  chart("waiting", () => [traces, { ...layout, height: printing ? 420 : 560 }]);
};
