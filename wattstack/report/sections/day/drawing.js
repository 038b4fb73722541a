// Draws a card.

// The card without the lines and panels that have nothing to show.
function pruned(card) {
  const panels = card.panels
    .map((panel) => ({ ...panel, lines: panel.lines.filter(({ type, values }) => (type === "bars" ? values.some(Boolean) : known(values).length)) }))
    .filter(({ isPrice, lines }) => lines.some(({ values }) => isPrice || values.some(Boolean)));
  return { ...card, panels };
}

function trace(day, { type, name, values, start, hue, dash, width = 1.4 }, yaxis) {
  const shared = { name: text(name), yaxis, hoverinfo: "skip" }, drawn = { ...shared, mode: "lines", line: { color: hue, dash, width } };
  const at = (step) => startOf(day.first) + step * STEP_MS;
  if (type === "bars") return { ...shared, type: "bar", x: middles(day), y: values, width: STEP_MS, marker: { color: hue, line: { width: 0 } } };
  if (type === "level") return { ...drawn, x: [at(0), ...values.map((_, k) => at(k + 1))], y: [start, ...values] };
  const filled = type === "area" && { mode: "none", fill: "tozeroy", fillcolor: hue };
  return { ...drawn, ...filled, x: values.flatMap((_, k) => [at(k), at(k + 1)]), y: values.flatMap((value) => [value, value]) };
}

const middles = (day) => Array.from({ length: day.count }, (_, k) => startOf(day.first + k) + STEP_MS / 2);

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

function plot(day, { panels }, width) {
  if (!panels.length) return [[], { height: 10, width: 10 }];
  const heights = panels.map(({ tall }) => (tall ? 1.9 : 1) * (printing ? 70 : 112)), total = sum(heights), gap = 10;
  const hovertext = tooltips(day, panels), suffix = (row) => (row ? row + 1 : "");
  const whole = spanOf([day.first, day.stop]);
  const xaxis = clockAxis(day.first, day.stop, whole, width, {
    title: { text: "" }, range: whole, anchor: `y${suffix(panels.length - 1)}`, automargin: false,
    showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: GREY,
  });
  const layout = {
    height: total + 42, margin: { l: 62, r: 8, t: 6, b: 36 }, showlegend: false, barmode: "relative", hovermode: "closest", hoverdistance: -1,
    hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: INK }, align: "left" }, xaxis,
  };
  const traces = panels.flatMap((panel, row) => {
    const top = total - sum(heights.slice(0, row)), yaxis = `y${suffix(row)}`, span = range(panel);
    layout[`yaxis${suffix(row)}`] = axis(text(panel.unit), { domain: [(top - heights[row]) / total, (top - (row ? gap : 0)) / total], range: span, nticks: 5, automargin: false });
    const points = { x: middles(day), y: hovertext.map(() => sum(span) / 2), yaxis, name: "tooltips", mode: "markers", marker: { opacity: 0 }, hovertext, hoverinfo: "text" };
    return [...panel.lines.map((line) => trace(day, line, yaxis)), points];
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
