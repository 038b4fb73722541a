// Lets the reader choose a day, and shows it.

function leadSentence(day, days) {
  const income = day.figure("income"), date = new Date(day.number * DAY_MS).toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" }).replace(",", "");
  const better = days.filter((other) => other.figure("income") > income + 0.005).length;
  const rank = days.length < 2 ? "" : better ? ` Of the ${fixed(days.length, 0)} days, ${fixed(better, 0)} did better.` : " No day did better.";
  return `${date} ${income < 0 ? "cost" : "earned"} ${fixed(Math.abs(income), 2)} ${DATA.currency}.${rank}`;
}

function clockSentence(day) {
  const start = clockAt(day.first) / 60000, onDayBefore = start < day.number * 1440 ? " on the day before" : "";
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
    input.value = dateOf(day.number);
    byId("day-absent").hidden = true;
    byId("day-earlier").disabled = index === 0;
    byId("day-later").disabled = index === days.length - 1;
    for (const [name, own] of Object.entries(shortcuts)) byId(`day-${name}`).ariaPressed = own === index;
    byId("day-lead").textContent = leadSentence(day, days);
    byId("day-clock").textContent = clockSentence(day);
    fillAccount(day);
    for (const [name, make] of Object.entries(makers)) fillCard(byId(`day-${name}`), (cards[name] = pruned(make(day, days[index - 1]))));
    await Promise.all(draws.map((draw) => draw()));
    byId("day").dataset.shown = dateOf(day.number);
  }

  function showDate(date) {
    const index = days.findIndex((day) => dateOf(day.number) === date);
    if (index >= 0) return show(index);
    byId("day-absent").textContent = `${date} is not among the days that this report counts, which lie between ${input.min} and ${input.max}.`;
    byId("day-absent").hidden = !date;
  }

  [input.min, input.max] = [days[0], days.at(-1)].map((day) => dateOf(day.number));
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
