// Draws what became of the power that was ordered off, by month and over a week.
for (const { id, months, week } of DATA.sections.ordered_curtailment) {
  const traces = () => bars(DATA.months.labels, months, ",.2f").map((trace, index) => ({
    // The last is what was really curtailed.
    ...trace, hovertemplate: "%{y:,.2f} MWh", ...(index === months.length - 1 && { marker: { color: colour(6) } }),
  }));
  OPTIONAL_CHARTS[`${id}-months`] = () => chart(`${id}-months`, (width) => [traces(), {
    legend: legend({ traceorder: "normal" }),
    xaxis: axis("Month", { type: "category", nticks: Math.max(3, Math.floor(width / 80)), tickangle: 0 }), yaxis: axis("Ordered off (MWh)"),
  }]);
  OPTIONAL_CHARTS[`${id}-week`] = () => sectionWeek(`${id}-week`, week);
}
