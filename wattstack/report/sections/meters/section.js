// Draws each day's metered less simulated income from what section.py stored in the page.
OPTIONAL_CHARTS["metered-days"] = () => {
  const { days, settledOn, difference } = DATA.sections.meters;
  const traces = [["metered", colour(0)], ["partly_metered", colour(1)], ["simulated", colour(6)]]
    .filter(([way]) => settledOn.includes(way))
    .map(([way, color]) => {
      const own = (_, k) => settledOn[k] === way;
      return { type: "bar", x: days.filter(own), y: difference.filter(own), width: 0.8 * DAY_MS, name: way.replace("_", " "), yhoverformat: ",.2f", marker: { color } };
    });
  dailyChart("metered-days", days, () => [traces, { yaxis: axis(`Metered less simulated (${DATA.currency})`) }]);
};
