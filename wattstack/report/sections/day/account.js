// Fills the table of a day's account.

function fillAccount(day) {
  const booked = (market, entry) => ["bought", "sold", "income"].map((column) => day.figure(`${column}:${market}:${entry}`));
  const rows = [
    ...gates.map((gate) => ({
      when: gateTime(day, gate), market: gate.market, title: KINDS[gate.kind], figures: booked(gate.market, "gate"),
      heldMw: isEnergy(gate) ? null : sum(day.line(`cleared:${gate.market}`)) / day.count,
    })),
    ...entries
      .map(({ market, entry, title }) => ({ when: entry === "calls" ? "During delivery" : "After delivery", market, title, figures: booked(market, entry), heldMw: null }))
      .filter((row) => row.figures.some(Boolean)),
  ];
  const decimals = decimalsFor(largest(rows.flatMap(({ figures }) => figures.slice(0, 2))));
  const tableRow = (className, when, name, bought, sold, held, income) => {
    const numbers = byId("day-held") ? [bought, sold, held, income] : [bought, sold, income];
    return element("tr", className, element("td", "", when), element("td", "", ...name), ...numbers.map((cell) => element("td", "number", cell)));
  };
  byId("day-account").tBodies[0].replaceChildren(
    ...rows.map(({ when, market, title, heldMw, figures: [bought, sold, income] }) => {
      const name = [swatch({ hue: marketColour(market), type: "bars" }), market, ...(title === market ? [] : [" ", element("small", "", title)])];
      const volumes = [bought, sold].map((mwh) => (bought || sold ? fixed(mwh, decimals) : ""));
      return tableRow("", when, name, ...volumes, heldMw === null ? "" : fixed(heldMw, decimalsFor(heldMw)), fixed(income, 2));
    }),
    tableRow("total", "Total", [], "", "", "", fixed(day.figure("income"), 2)),
  );
}
