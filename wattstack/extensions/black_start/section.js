// Draws each period's availability against what the contract asks of a year.
OPTIONAL_CHARTS["black-start-periods"] = () => {
  const { name, shares, least } = DATA.sections.black_start;
  const color = marketColour(name);
  const trace = { type: "bar", x: DATA.periods.labels, y: shares, name: "available", hovertemplate: "%{y:.1%} of the time", marker: { color } };
  const asked = { type: "line", xref: "paper", x0: 0, x1: 1, y0: least, y1: least, line: { color: INK, width: 1.5, dash: "dash" }, name: "asked of a year", showlegend: true };
  chart("black-start-periods", (width) => [[trace], {
    shapes: [asked],
    xaxis: periodAxis(width), yaxis: axis("Availability (% of the time)", { range: [0, 1.02], tickformat: ".0%" }),
  }]);
};
