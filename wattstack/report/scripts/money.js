// Draws the charts of money: income by month or day, and the cash flows of the project's life.

OPTIONAL_CHARTS.markets = () => {
  for (const bar of document.querySelectorAll("[data-colour]")) bar.style.background = colour(Number(bar.dataset.colour));
};

OPTIONAL_CHARTS.periods = () => {
  const { labels, lines } = DATA.periods;
  const earning = bars(labels, lines, ",.0f").filter((trace) => trace.y.some(Boolean));
  const net = labels.map((_, k) => lines.reduce((sum, line) => sum + line.values[k], 0));
  const total = { x: labels, y: net, name: "total", mode: "markers", yhoverformat: ",.0f", marker: { color: INK, symbol: "diamond", size: labels.length > 24 ? 6 : 9, line: { color: "#fff", width: 1 } } };
  chart("periods", (width) => [earning.length > 1 ? [...earning, total] : earning, { xaxis: periodAxis(width), yaxis: axis(`Income (${DATA.currency})`) }]);
};

OPTIONAL_CHARTS.cash = () => {
  const flows = DATA.cashFlows;
  const lines = ["income", "capex", "opex", "lost_to_ageing", "residual_value", "replacements", "offtake", "tax"]
    .map((key) => ({ name: key.replaceAll("_", " "), values: flows[key] }));
  const running = (amounts, name, dash) => {
    let sum = 0;
    return { x: flows.year, y: amounts.map((amount) => (sum += amount)), name, mode: "lines", line: { color: INK, dash }, yhoverformat: ",.0f" };
  };
  const traces = [
    ...bars(flows.year, lines, ",.0f").filter((trace) => trace.y.some(Boolean)),
    running(flows.cash_flow, "sum so far", "dot"),
    running(flows.discounted, "discounted sum", "solid"),
  ];
  chart("cash", (width) => [traces, {
    xaxis: axis("Years since the capex", { zeroline: false, tickformat: "d", unifiedhovertitle: { text: "Year %{x}" }, dtick: Math.ceil((45 * flows.year.length) / width), range: [-0.6, flows.year.length - 0.4] }),
    yaxis: axis(`Cash flow (${DATA.currency})`),
  }]);
};
