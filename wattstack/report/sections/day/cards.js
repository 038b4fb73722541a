// Says what each card of a day shows.
// A card has a `title`, `sentences` and `panels`, whose lines are of the type "steps", "area", "bars" or "level".

const steps = (name, values, hue, more) => ({ type: "steps", name, values, hue, ...more });
const columns = (name, values, hue) => ({ type: "bars", name, values, hue });
const traded = (day, upTo = gates.length) =>
  gates.slice(0, upTo).filter(isEnergy).reduce((mw, gate) => plus(mw, day.line(`cleared:${gate.market}`)), Array(day.count).fill(0));

function pricePanel(day, gate) {
  const own = (quantity) => day.line(`${quantity}:${gate.market}`), cleared = own("cleared");
  const moved = own("price").map((price, k) => (gate.slope && price !== null ? price - gate.slope * cleared[k] : null));
  return {
    unit: isEnergy(gate) ? PER_MWH : `${DATA.currency}/MW/h`, isPrice: true,
    lines: [
      steps(known(own("marginal")).length ? "actual mean price" : "actual price", own("price"), marketColour(gate.market), { width: 2 }),
      steps("expected price", own("expected"), INK, { dash: "dot" }),
      steps("price after own trades", moved, GREY),
      steps("highest accepted price", own("marginal"), GREY),
      steps("asking price", own("asked"), RUST, { dash: "dot" }),
    ],
  };
}

function forecastSentence(day, gate, unit) {
  const [expected, price] = ["expected", "price"].map((quantity) => day.line(`${quantity}:${gate.market}`));
  if (!known(price).length) return "The market had no price on this day.";
  if (gate.kind === "contract") return "The volume was fixed for the season, and not on a forecast of this day.";
  if (gate.kind === "continuous") return "A step's price is known when it is traded. The forecasts of the later steps change with every trade, and are not stored.";
  const errors = known(expected.map((value, k) => (value === null || price[k] === null ? null : Math.abs(value - price[k]))));
  if (!errors.length) return "No forecast is stored for this day.";
  return largest(errors) < 0.011 ? "The price was as expected." : `The forecast was off by ${fixed(sum(errors) / errors.length, 2)} ${unit} on average.`;
}

function clearedSentence(day, gate) {
  const mw = day.line(`cleared:${gate.market}`);
  if (!mw.some(Boolean)) return isEnergy(gate) ? "Nothing was traded." : "Nothing was held.";
  if (!isEnergy(gate)) {
    const held = mw.filter(Boolean), hours = (held.length * DATA.stepMinutes) / 60;
    const span = held.length === day.count ? "all day" : `for ${Number(hours.toFixed(2))} ${hours === 1 ? "hour" : "hours"}`;
    return `It held ${new Set(held).size > 1 ? "up to " : ""}${amount(largest(held), "MW")} ${span}.`;
  }
  const price = day.line(`price:${gate.market}`).map((value, k) => value - gate.slope * mw[k]);
  const sides = [["bought", -1], ["sold", 1]].flatMap(([verb, sign]) => {
    const own = mw.map((value) => Math.max(sign * value, 0));
    if (!sum(own)) return [];
    const meanPrice = sum(own.map((value, k) => value * price[k])) / sum(own);
    return `${verb} ${amount(Math.abs(day.figure(`${verb}:${gate.market}:gate`)), "MWh")} at ${fixed(meanPrice, 2)}`;
  });
  return `It ${sides.join(" and ")} ${PER_MWH} on average.`;
}

function gateCard(day, gate, index) {
  const cleared = day.line(`cleared:${gate.market}`), uncleared = day.line(`uncleared:${gate.market}`);
  const prices = pricePanel(day, gate), volumes = { unit: "MW", lines: [columns(isEnergy(gate) ? "trades" : "held", cleared, marketColour(gate.market))] };
  if (uncleared.some(Boolean)) volumes.lines.push(steps(isEnergy(gate) ? "planned trades" : "offered", plus(cleared, uncleared), RUST, { width: 1 }));
  if (isEnergy(gate)) {
    const before = traded(day, index);
    if (before.some(Boolean) && cleared.some(Boolean)) {
      volumes.lines.push({ type: "area", name: "position before", values: before, hue: SHADE }, steps("position after", plus(before, cleared), INK, { width: 1.1 }));
    }
    // All energy gates have one scale, so that their trades can be compared.
    volumes.reach = gates.flatMap((each, k) => (isEnergy(each) ? [...day.line(`cleared:${each.market}`), ...traded(day, k + 1)] : []));
  }
  const early = gate.decided === gate.closes ? "" : `Its bids were made earlier, at ${clock(gate.decided)}, together with all others.`;
  return {
    title: `${gateTime(day, gate)} · ${gate.market}`,
    sentences: [clearedSentence(day, gate), forecastSentence(day, gate, prices.unit), early],
    panels: known(prices.lines[0].values).length ? [prices, volumes] : [volumes],
  };
}

const callColumns = (day) =>
  gates.filter((gate) => !isEnergy(gate)).map(({ market }) => columns(market, day.line(`called:${market}`), marketColour(market)));

function deliveryCard(day) {
  const simulated = day.line("delivered"), metered = day.line("metered"), isMetered = known(metered).length > 0;
  const delivered = isMetered ? metered : simulated, trades = gates.some(isEnergy);
  const calls = callColumns(day).reduce((mw, { values }) => plus(mw, values), Array(day.count).fill(0));
  const lines = trades
    ? [columns("last position", traded(day), SHADE), columns("reserve calls", calls, "#f0c987")]
    : [columns("planned the day before", day.line("planned"), SHADE)];
  if (isMetered) lines.push(steps("simulated", simulated, colour(0), { dash: "dot" }));
  lines.push(steps(isMetered ? "metered" : "delivered", delivered, INK));
  const [fed, taken] = [1, -1].map((sign) => amount(energy(delivered.map((mw) => Math.max(sign * mw, 0))), "MWh"));
  return {
    title: trades ? "What was delivered, against the last position" : "What was delivered, against the plan",
    sentences: [`Netted in each step, the assets delivered ${fed} and took ${taken}.`, isMetered ? "The ledger follows the meters, and the simulation wherever they have no reading." : ""],
    panels: [{ unit: "MW", tall: true, lines }],
  };
}

function callsCard(day) {
  const lines = callColumns(day), unsettled = lines.filter(({ name, values }) => callsInImbalance.includes(name) && values.some(Boolean)).map(({ name }) => name);
  const remark = unsettled.length ? `The calls of ${listed(unsettled)} are not corrected, so they count as energy like any other.` : "";
  return { title: "Reserve calls", sentences: ["Each step's mean, with upward calls positive.", remark], panels: [{ unit: "MW", tall: true, lines }], optional: true };
}

function settlementCard(day) {
  const imbalance = day.line("imbalance"), hasImbalance = imbalance.some(Boolean);
  const settled = entries.filter(({ entry }) => entry === "tariff" || (entry === "imbalance" && hasImbalance));
  const market = settled.find(({ entry }) => entry === "imbalance")?.market, hasTariff = settled.some(({ entry }) => entry === "tariff");
  const prices = settled.map((each) => steps(`${each.market} price`, day.line(`paid:${each.market}`), marketColour(each.market)));
  const drawn = prices.filter(({ values }) => known(values).length).length;
  return {
    title: hasImbalance ? (hasTariff ? "Imbalance and tariffs" : "Imbalance") : "Tariffs",
    sentences: [
      hasImbalance ? `Imbalance is what was delivered, less all trades${gates.every(isEnergy) ? "" : " and corrected calls"}. A surplus is positive.` : "",
      "The price is the one that each step was settled at.",
      drawn < prices.length ? `Only ${drawn} of the ${prices.length} prices are drawn.` : "",
    ],
    panels: [
      { unit: PER_MWH, isPrice: true, tall: !hasImbalance, lines: prices },
      { unit: "MW", lines: hasImbalance ? [columns("imbalance", imbalance, marketColour(market))] : [] },
    ],
    optional: true,
  };
}

function assetsCard(day) {
  const assets = DATA.steps.panels.find(({ id }) => id === "power")?.lines ?? [];
  const lines = assets.length > 1 ? assets.map((line, index) => steps(line.name, line.values.slice(day.first, day.stop), colour(line.colour ?? index))) : [];
  return { title: "Each asset", sentences: ["The simulated power at its own terminals."], panels: [{ unit: "MW", tall: true, lines }], optional: true };
}

function storedCard(day, dayBefore) {
  // Energy is known at each step's end, so the day's start is the end of the day before.
  const start = dayBefore?.number === day.number - 1 ? dayBefore.line("stored").at(-1) : null;
  const lines = [
    { type: "level", name: "stored", values: day.line("stored"), start, hue: colour(0), width: 2 },
    { type: "level", name: "planned the day before", values: day.line("planned_stored"), start: null, hue: INK, dash: "dot" },
  ];
  return { title: "Stored energy", sentences: ["What the batteries held at each step's end."], panels: [{ unit: "MWh", tall: true, lines }], optional: true };
}
