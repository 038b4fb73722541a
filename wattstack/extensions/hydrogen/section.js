// Draws the hydrogen made in each month, and a week of power prices against the break-even price.
{
  const { months, week } = DATA.sections.hydrogen;
  const traces = () => bars(DATA.months.labels, months, ",.0f").map((trace) => ({ ...trace, hovertemplate: "%{y:,.0f} kg" }));
  OPTIONAL_CHARTS["hydrogen-months"] = () => chart("hydrogen-months", (width) => [traces(), {
    xaxis: axis("Month", { type: "category", nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 }), yaxis: axis("Hydrogen made (kg)"),
  }]);
  OPTIONAL_CHARTS["hydrogen-week"] = () => sectionWeek("hydrogen-week", week);
}
