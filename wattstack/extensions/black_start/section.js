// Draws each month's availability against what the contract asks of a year.
OPTIONAL_CHARTS["black-start-months"] = () => {
  const { name, shares, least } = DATA.sections.black_start;
  const color = colour(DATA.months.lines.findIndex((market) => market.name === name));
  const trace = { type: "bar", x: DATA.months.labels, y: shares, name: "available", hovertemplate: "%{y:.1%} of the time", marker: { color } };
  const asked = { type: "line", xref: "paper", x0: 0, x1: 1, y0: least, y1: least, line: { color: INK, width: 1.5, dash: "dash" }, name: "asked of a year", showlegend: true };
  chart("black-start-months", (width) => [[trace], {
    shapes: [asked],
    xaxis: axis("Month", { type: "category", nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 }), yaxis: axis("Availability (% of the time)", { range: [0, 1.02], tickformat: ".0%" }),
  }]);
};
