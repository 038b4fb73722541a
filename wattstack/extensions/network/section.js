// Draws the hours of each month in which a connection was at its rating.
OPTIONAL_CHARTS["rating-months"] = () => {
  const traces = () => bars(DATA.months.labels, DATA.sections.network, ",.2~f").map((trace) => ({ ...trace, hovertemplate: "%{y:,.2~f} h" }));
  chart("rating-months", (width) => [traces(), {
    barmode: "group",
    xaxis: axis("Month", { type: "category", nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 }), yaxis: axis("At the rating (h)"),
  }]);
};
