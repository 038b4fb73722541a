// Draws the hydrogen made in each period, and a week of power prices against the break-even price.
const { made, week } = DATA.sections.hydrogen;
const traces = () => bars(DATA.periods.labels, made, ",.0f").map((trace) => ({ ...trace, hovertemplate: "%{y:,.0f} kg" }));
OPTIONAL_CHARTS["hydrogen-periods"] = () => chart("hydrogen-periods", (width) => [traces(), {
  xaxis: periodAxis(width), yaxis: axis("Hydrogen made (kg)"),
}]);
OPTIONAL_CHARTS["hydrogen-week"] = () => sectionWeek("hydrogen-week", week);
