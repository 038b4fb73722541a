// Draws how bills and savings are spread over the homes, and a week of all homes together.
const { bills, savings, week } = DATA.sections.community;
const spread = (id, { edges, lines }, title) => {
  const amount = (value) => value.toLocaleString("en-GB", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  const x = edges.slice(1).map((edge, k) => (edges[k] + edge) / 2);
  const customdata = x.map((_, k) => `${amount(edges[k])} to ${amount(edges[k + 1])} ${text(DATA.currency)}`);
  const traces = bars(x, lines, ",d").map((trace) => ({ ...trace, customdata, opacity: 0.7, hovertemplate: "Homes at %{customdata}: %{y:,d}" }));
  const most = Math.max(...lines.flatMap((line) => line.values));
  chart(id, () => [traces, {
    barmode: "overlay", bargap: 0.05,
    xaxis: axis(`${title} (${DATA.currency})`, { hoverformat: ",.2f" }), yaxis: axis("Homes", most < 6 ? { dtick: 1 } : {}),
  }]);
};
OPTIONAL_CHARTS["homes-by-bill"] = () => spread("homes-by-bill", bills, "Bill per home");
OPTIONAL_CHARTS["homes-by-saving"] = () => spread("homes-by-saving", savings, "Amount per home");
OPTIONAL_CHARTS["homes-week"] = () => sectionWeek("homes-week", week);
