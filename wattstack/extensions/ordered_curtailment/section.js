// Draws what became of the power that was ordered off, by period and over a week.
for (const { id, periods, week } of DATA.sections.ordered_curtailment) {
  OPTIONAL_CHARTS[`${id}-periods`] = () => chart(`${id}-periods`, (width) => [bars(DATA.periods.labels, periods, ",.2f"), {
    legend: legend({ traceorder: "normal" }), xaxis: periodAxis(width), yaxis: axis("Ordered off (MWh)"),
  }]);
  OPTIONAL_CHARTS[`${id}-week`] = () => sectionWeek(`${id}-week`, week);
}
