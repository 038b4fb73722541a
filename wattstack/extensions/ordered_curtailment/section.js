// Draws what became of the power that was ordered off, by period and over a week.
for (const { id, periods, week } of DATA.sections.ordered_curtailment) {
  const traces = () => bars(DATA.periods.labels, periods, ",.2f").map((trace, index) => ({
    // The last is what was really curtailed.
    ...trace, hovertemplate: "%{y:,.2f} MWh", ...(index === periods.length - 1 && { marker: { color: colour(6) } }),
  }));
  OPTIONAL_CHARTS[`${id}-periods`] = () => chart(`${id}-periods`, (width) => [traces(), {
    legend: legend({ traceorder: "normal" }),
    xaxis: periodAxis(width), yaxis: axis("Ordered off (MWh)"),
  }]);
  OPTIONAL_CHARTS[`${id}-week`] = () => sectionWeek(`${id}-week`, week);
}
