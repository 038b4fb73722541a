// Draws the hours of each period in which a connection was at its rating.
OPTIONAL_CHARTS["rating-periods"] = () => {
  const traces = () => bars(DATA.periods.labels, DATA.sections.network, ",.2~f").map((trace) => ({ ...trace, hovertemplate: "%{y:,.2~f} h" }));
  chart("rating-periods", (width) => [traces(), {
    barmode: "group",
    xaxis: periodAxis(width), yaxis: axis("At the rating (h)"),
  }]);
};
