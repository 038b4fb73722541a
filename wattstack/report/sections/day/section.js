// Tells one day's story from the lines that lines.py stored in the page.
{
  const { gates, entries, leadMinutes, callsInImbalance, years } = DATA.sections.day;
  const DARK = "#1c2530", GREY = "#9aa4b0", RUST = "#a84a00", SHADE = "rgba(120,140,165,0.35)";
  const KINDS = { contract: "reserve contract", reserve: "reserve auction", auction: "energy auction", continuous: "continuous trading" };
  const PER_MWH = `${DATA.currency}/MWh`;
  const isEnergy = (gate) => gate.kind === "auction" || gate.kind === "continuous";
  const hueOf = (market) => colour(DATA.months.lines.findIndex((m) => m.name === market));

  // Numbers and words.

  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const known = (values) => values.filter((value) => value !== null);
  const largest = (values) => Math.max(0, ...values.map(Math.abs));
  const plus = (values, others) => values.map((value, k) => value + others[k]);
  const energy = (mw) => (sum(mw) * DATA.stepMinutes) / 60;
  const fixed = (value, decimals) =>
    (Number(value.toFixed(decimals)) + 0).toLocaleString("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).replace("-", "−");
  // A home's kilowatts need more decimals than a power station's megawatts.
  const decimalsFor = (size) => (size >= 1 || !size ? 2 : size >= 0.1 ? 3 : 4);
  const amount = (value, unit) => `${fixed(value, decimalsFor(Math.abs(value)))} ${unit}`;
  const clock = (minutes) => stamp(minutes * 60000).slice(11);
  const isoDay = (number) => stamp(number * 86400000).slice(0, 10);
  const dateText = (minutes, parts) => new Date(minutes * 60000).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts }).replace(",", "");
  const listed = (names) => new Intl.ListFormat("en-GB").format(names);

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  }

  function swatch({ hue, dash, type }) {
    const isFilled = type === "bars" || type === "area", made = element("span", isFilled ? "swatch" : "swatch line");
    Object.assign(made.style, isFilled ? { background: hue } : { borderTopColor: hue, borderTopStyle: dash ? "dotted" : "solid" });
    return made;
  }

  // The days, and their lines.

  async function unpackAll(lines) {
    const inPage = ({ panel, name }) => DATA.steps.panels.find(({ id }) => id === panel).lines.find((line) => line.name === name).values;
    const unpacked = Object.entries(lines).map(async ([key, line]) => [key, line.panel ? { values: inPage(line), allYears: true } : { values: await unpack(line) }]);
    return new Map(await Promise.all(unpacked));
  }

  // A day has its `number` since 1970, its steps from `first` to `stop`, a `line` by step and a `figure` by key.
  async function readDays() {
    const days = [];
    let stop = 0;
    for (const year of years) {
      const [lines, figures] = await Promise.all([unpackAll(year.steps), unpackAll(year.days)]);
      const yearStart = stop;
      for (let index = 0; index < year.dayCount; index++) {
        const first = stop, number = DATA.steps.day[first];
        while (DATA.steps.day[stop] === number) stop++;
        const count = stop - first;
        const line = (key) => {
          const { values, allYears } = lines.get(key) ?? {};
          const from = allYears ? first : first - yearStart;
          return values?.slice(from, from + count) ?? Array(count).fill(null);
        };
        days.push({ number, first, stop, count, line, figure: (key) => figures.get(key)?.values[index] ?? 0 });
      }
    }
    return days;
  }

  const wallMinute = (day, step) => DATA.steps.minute[day.first + step] + DATA.steps.offset[day.first + step];
  const clockChanges = (day) => DATA.steps.offset[day.first] !== DATA.steps.offset[day.stop - 1];

  function stepName(day, step) {
    const start = wallMinute(day, step), offset = DATA.steps.offset[day.first + step];
    const zone = clockChanges(day) ? ` (UTC${offset < 0 ? "−" : "+"}${clock(Math.abs(offset))})` : "";
    return `${clock(start)} to ${clock(start + DATA.stepMinutes)}${zone}`;
  }

  function gateTime(day, gate) {
    if (gate.kind === "contract") return "Before the season";
    if (gate.kind === "continuous") return leadMinutes ? `${leadMinutes} min before each step` : "As each step begins";
    const minutes = (day.number - 1) * 1440 + gate.closes;
    return `${dateText(minutes, { weekday: "short", day: "numeric", month: "short" })}, ${clock(minutes)}`;
  }

  // The day's account.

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
        const name = [swatch({ hue: hueOf(market), type: "bars" }), market, ...(title === market ? [] : [" ", element("small", "", title)])];
        const volumes = [bought, sold].map((mwh) => (bought || sold ? fixed(mwh, decimals) : ""));
        return tableRow("", when, name, ...volumes, heldMw === null ? "" : fixed(heldMw, decimalsFor(heldMw)), fixed(income, 2));
      }),
      tableRow("total", "Total", [], "", "", "", fixed(day.figure("income"), 2)),
    );
  }

  // The cards. Each has a `title`, `sentences` and `panels`, whose lines are of the type "steps", "area", "bars" or "level".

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
        steps(known(own("marginal")).length ? "actual mean price" : "actual price", own("price"), hueOf(gate.market), { width: 2 }),
        steps("expected price", own("expected"), DARK, { dash: "dot" }),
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
    const prices = pricePanel(day, gate), volumes = { unit: "MW", lines: [columns(isEnergy(gate) ? "trades" : "held", cleared, hueOf(gate.market))] };
    if (uncleared.some(Boolean)) volumes.lines.push(steps(isEnergy(gate) ? "planned trades" : "offered", plus(cleared, uncleared), RUST, { width: 1 }));
    if (isEnergy(gate)) {
      const before = traded(day, index);
      if (before.some(Boolean) && cleared.some(Boolean)) {
        volumes.lines.push({ type: "area", name: "position before", values: before, hue: SHADE }, steps("position after", plus(before, cleared), DARK, { width: 1.1 }));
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
    gates.filter((gate) => !isEnergy(gate)).map(({ market }) => columns(market, day.line(`called:${market}`), hueOf(market)));

  function deliveryCard(day) {
    const simulated = day.line("delivered"), metered = day.line("metered"), isMetered = known(metered).length > 0;
    const delivered = isMetered ? metered : simulated, trades = gates.some(isEnergy);
    const calls = callColumns(day).reduce((mw, { values }) => plus(mw, values), Array(day.count).fill(0));
    const lines = trades
      ? [columns("last position", traded(day), SHADE), columns("reserve calls", calls, "#f0c987")]
      : [columns("planned the day before", day.line("planned"), SHADE)];
    if (isMetered) lines.push(steps("simulated", simulated, colour(0), { dash: "dot" }));
    lines.push(steps(isMetered ? "metered" : "delivered", delivered, DARK));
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
    const prices = settled.map((each) => steps(`${each.market} price`, day.line(`paid:${each.market}`), hueOf(each.market)));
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
        { unit: "MW", lines: hasImbalance ? [columns("imbalance", imbalance, hueOf(market))] : [] },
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
      { type: "level", name: "planned the day before", values: day.line("planned_stored"), start: null, hue: DARK, dash: "dot" },
    ];
    return { title: "Stored energy", sentences: ["What the batteries held at each step's end."], panels: [{ unit: "MWh", tall: true, lines }], optional: true };
  }

  // Drawing a card. The x axis counts steps, so that a day of 23 or 25 hours neither folds nor tears it.

  // The card without the lines and panels that have nothing to show.
  function pruned(card) {
    const panels = card.panels
      .map((panel) => ({ ...panel, lines: panel.lines.filter(({ type, values }) => (type === "bars" ? values.some(Boolean) : known(values).length)) }))
      .filter(({ isPrice, lines }) => lines.some(({ values }) => isPrice || values.some(Boolean)));
    return { ...card, panels };
  }

  function trace({ type, name, values, start, hue, dash, width = 1.4 }, yaxis) {
    const shared = { name: text(name), yaxis, hoverinfo: "skip" }, drawn = { ...shared, mode: "lines", line: { color: hue, dash, width } };
    if (type === "bars") return { ...shared, type: "bar", x: values.map((_, k) => k + 0.5), y: values, width: 1, marker: { color: hue, line: { width: 0 } } };
    if (type === "level") return { ...drawn, x: [0, ...values.map((_, k) => k + 1)], y: [start, ...values] };
    const filled = type === "area" && { mode: "none", fill: "tozeroy", fillcolor: hue };
    return { ...drawn, ...filled, x: values.flatMap((_, k) => [k, k + 1]), y: values.flatMap((value) => [value, value]) };
  }

  function range({ lines, reach = [], isPrice }) {
    const stacked = lines.filter(({ type }) => type === "bars").map(({ values }) => values);
    const tips = stacked.length ? [Math.min, Math.max].flatMap((side) => stacked.map((mw) => mw.map((value) => side(value, 0))).reduce(plus)) : [];
    const all = known([...reach, ...tips, ...lines.flatMap(({ values, start }) => [...values, start ?? null]), isPrice ? null : 0]);
    const [low, high] = [Math.min(...all), Math.max(...all)], room = 0.06 * (high - low) || 1;
    return [low - room, high + room];
  }

  // One tooltip lists all of a card's lines. It hangs on unseen points, one in the middle of each step.
  function tooltips(day, panels) {
    const lines = panels.flatMap(({ unit, isPrice, lines }) => lines.map((line) => ({ ...line, unit, decimals: isPrice ? 2 : decimalsFor(largest(line.values)) })));
    return Array.from({ length: day.count }, (_, k) => [
      `<b>${stepName(day, k)}</b>`,
      ...lines.filter(({ values }) => values[k] !== null).map(({ name, values, unit, decimals }) => `${text(name)}: ${fixed(values[k], decimals)} ${text(unit)}`),
    ].join("<br>"));
  }

  function timeAxis(day, width, anchor) {
    const every = width > 800 ? 120 : width > 420 ? 180 : 240, start = wallMinute(day, 0);
    const marks = Array.from({ length: day.count }, (_, k) => k).filter((k) => (wallMinute(day, k) - start) % every === 0);
    // An hour that the clock repeats is marked once.
    const tickvals = marks.filter((k, n) => !n || wallMinute(day, k) !== wallMinute(day, marks[n - 1]));
    return axis("", {
      anchor, range: [0, day.count], tickvals, ticktext: tickvals.map((k) => clock(wallMinute(day, k))), tickangle: 0, zeroline: false, automargin: false,
      showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: GREY,
    });
  }

  function plot(day, { panels }, width) {
    if (!panels.length) return [[], { height: 10, width: 10 }];
    const heights = panels.map(({ tall }) => (tall ? 1.9 : 1) * (printing ? 70 : 112)), total = sum(heights), gap = 10;
    const hovertext = tooltips(day, panels), suffix = (row) => (row ? row + 1 : "");
    const layout = {
      height: total + 30, margin: { l: 62, r: 8, t: 6, b: 24 }, showlegend: false, barmode: "relative", hovermode: "closest", hoverdistance: -1,
      hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: DARK }, align: "left" }, xaxis: timeAxis(day, width, `y${suffix(panels.length - 1)}`),
    };
    const traces = panels.flatMap((panel, row) => {
      const top = total - sum(heights.slice(0, row)), yaxis = `y${suffix(row)}`, span = range(panel);
      layout[`yaxis${suffix(row)}`] = axis(text(panel.unit), { domain: [(top - heights[row]) / total, (top - (row ? gap : 0)) / total], range: span, nticks: 5, automargin: false });
      const points = { x: hovertext.map((_, k) => k + 0.5), y: hovertext.map(() => sum(span) / 2), yaxis, name: "tooltips", mode: "markers", marker: { opacity: 0 }, hovertext, hoverinfo: "text" };
      return [...panel.lines.map((line) => trace(line, yaxis)), points];
    });
    return [traces, layout];
  }

  function fillCard(box, { title, sentences, panels, optional }) {
    const [heading, note, key, drawing] = box.children;
    box.hidden = Boolean(optional) && !panels.length;
    drawing.hidden = !panels.length;
    heading.textContent = title;
    note.textContent = sentences.filter(Boolean).join(" ");
    key.replaceChildren(...panels.flatMap(({ lines }) => lines).map((line) => element("span", "", swatch(line), line.name)));
  }

  // Choosing the day.

  function leadSentence(day, days) {
    const income = day.figure("income"), date = dateText(day.number * 1440, { weekday: "long", day: "numeric", month: "long", year: "numeric" });
    const better = days.filter((other) => other.figure("income") > income + 0.005).length;
    const rank = days.length < 2 ? "" : better ? ` Of the ${fixed(days.length, 0)} days, ${fixed(better, 0)} did better.` : " No day did better.";
    return `${date} ${income < 0 ? "cost" : "earned"} ${fixed(Math.abs(income), 2)} ${DATA.currency}.${rank}`;
  }

  function clockSentence(day) {
    const start = wallMinute(day, 0), onDayBefore = start < day.number * 1440 ? " on the day before" : "";
    return [
      start === day.number * 1440 ? "" : `The delivery day begins at ${clock(start)}${onDayBefore}.`,
      day.count * DATA.stepMinutes === 1440 ? "" : `The clocks change, so this day has ${(day.count * DATA.stepMinutes) / 60} hours.`,
    ].join(" ").trim();
  }

  OPTIONAL_CHARTS.day = async () => {
    const days = await readDays(), input = byId("day-date");
    const byIncome = days.map((_, k) => k).sort((a, b) => days[b].figure("income") - days[a].figure("income"));
    const shortcuts = { best: byIncome[0], median: byIncome[Math.floor(days.length / 2)], worst: byIncome.at(-1) };
    const makers = {
      ...Object.fromEntries(gates.map((gate, index) => [`gate-${index}`, (day) => gateCard(day, gate, index)])),
      delivery: deliveryCard, calls: callsCard, settlement: settlementCard, assets: assetsCard, stored: storedCard,
    };
    const cards = {};
    let shown;
    const draws = Object.keys(makers).map((name) => chart(`day-${name}-chart`, (width) => plot(days[shown], cards[name], width)));

    async function show(index) {
      const day = days[(shown = index)];
      input.value = isoDay(day.number);
      byId("day-absent").hidden = true;
      byId("day-earlier").disabled = index === 0;
      byId("day-later").disabled = index === days.length - 1;
      for (const [name, own] of Object.entries(shortcuts)) byId(`day-${name}`).ariaPressed = own === index;
      byId("day-lead").textContent = leadSentence(day, days);
      byId("day-clock").textContent = clockSentence(day);
      fillAccount(day);
      for (const [name, make] of Object.entries(makers)) fillCard(byId(`day-${name}`), (cards[name] = pruned(make(day, days[index - 1]))));
      await Promise.all(draws.map((draw) => draw()));
      byId("day").dataset.shown = isoDay(day.number);
    }

    function showDate(date) {
      const index = days.findIndex((day) => isoDay(day.number) === date);
      if (index >= 0) return show(index);
      byId("day-absent").textContent = `${date} is not among the days that this report counts, which lie between ${input.min} and ${input.max}.`;
      byId("day-absent").hidden = !date;
    }

    [input.min, input.max] = [days[0], days.at(-1)].map((day) => isoDay(day.number));
    input.onchange = () => showDate(input.value);
    byId("day-earlier").onclick = () => show(shown - 1);
    byId("day-later").onclick = () => show(shown + 1);
    for (const [name, index] of Object.entries(shortcuts)) byId(`day-${name}`).onclick = () => show(index);
    document.addEventListener("show-day", ({ detail }) => {
      showDate(detail);
      byId("day").scrollIntoView();
    });
    await show(shortcuts.median);
  };
}
