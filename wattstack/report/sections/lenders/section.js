// Draws the section for lenders from what section.py stored in the page.
function lifeLines(key, format) {
  const { years, lives } = DATA.sections.lenders;
  return lives.map((life, index) => ({
    x: years, y: life[key], name: text(life.name), yhoverformat: format, mode: "lines+markers", marker: { size: 4 },
    line: { color: colour(index), dash: index < COLOURS.length ? "solid" : "dot" },
  }));
}

function yearAxis(count, width) {
  const { years, yearTitle } = DATA.sections.lenders;
  return axis(yearTitle, { zeroline: false, tickformat: "d", unifiedhovertitle: { text: "Year %{x}" }, dtick: Math.ceil((60 * count) / width), range: [years[0] - 0.6, years[0] + count - 0.4] });
}

OPTIONAL_CHARTS.cfads = () => {
  const { years, interest, principal } = DATA.sections.lenders;
  const service = [["interest", interest, "#9aa4b0"], ["repaid", principal, "#d5dae1"]]
    .filter(([, y]) => y.some(Boolean))
    .map(([name, y, color]) => ({ type: "bar", x: years, y, name, yhoverformat: ",.0f", marker: { color } }));
  chart("cfads", (width) => [[...service, ...lifeLines("cfads", ",.0f")], { xaxis: yearAxis(years.length, width), yaxis: axis(`CFADS (${DATA.currency})`, { rangemode: "tozero" }) }]);
};

OPTIONAL_CHARTS.cover = () => {
  const term = DATA.sections.lenders.lives[0].dscr.findLastIndex((ratio) => ratio !== null) + 1;
  const ratios = [0, 1, ...DATA.sections.lenders.lives.flatMap((life) => life.dscr)];
  // Left to find the range itself, Plotly can label the axis for another one than it draws.
  const range = [1.1 * Math.min(...ratios), 1.1 * Math.max(...ratios)];
  chart("cover", (width) => [lifeLines("dscr", ".2f"), { shapes: levels([{ name: "no margin", value: 1, below: true }]), xaxis: yearAxis(term, width), yaxis: axis("DSCR (times)", { range }) }]);
};

OPTIONAL_CHARTS.tornado = () => {
  const { npv, tornado } = DATA.sections.lenders;
  const rows = tornado.map((_, k) => k);
  const side = (name, k) => ({
    type: "bar", orientation: "h", name, y: rows, base: npv, x: tornado.map((row) => row.npvs[k] - npv), marker: { color: colour(k) },
    customdata: tornado.map((row) => [row.changes[k], row.npvs[k]]), hovertemplate: `%{customdata[0]}: an NPV of %{customdata[1]:,.0f} ${DATA.currency}<extra></extra>`,
  });
  const ticktext = (width) => tornado.map((row) => `${row.name}${width < 450 ? "<br>" : " "}${row.changes.join(" / ")}`);
  chart("tornado", (width) => [[side("lower", 0), side("higher", 1)], {
    height: 110 + (printing ? 26 : 32) * rows.length,
    barmode: "overlay", bargap: 0.3, hovermode: "closest", xaxis: axis(`NPV (${DATA.currency})`),
    yaxis: axis("", { tickvals: rows, ticktext: ticktext(width), range: [rows.length - 0.5, -0.5], zeroline: false, showgrid: false, ticklabelstandoff: 6 }),
  }]);
};
