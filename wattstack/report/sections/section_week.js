// Draws a section's week, from what section_week.py stored in the page, into the element `id`.
// Its chooser and the page's move together.
async function sectionWeek(id, { firstSteps, minute, offset, panels }) {
  const [minutes, offsets] = [await unpack(minute), await unpack(offset)];
  for (const line of panels.flatMap((panel) => panel.lines)) line.values = await unpack(line);
  const chooser = byId("week");
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const dayOf = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });

  // The axis has a place for each step, named by the local clock. So a clock change neither folds it nor leaves a hole.
  function chosenWeek() {
    const [first, stop] = [firstSteps[chooser.selectedIndex], firstSteps[chooser.selectedIndex + 1] ?? minutes.length];
    const places = new Map();
    for (let k = first; k < stop; k++) {
      const end = k + 1 < stop ? minutes[k + 1] : minutes[k] + 2 * DATA.stepMinutes;
      // Days that the report leaves out have places too, without a step.
      for (let at = minutes[k]; at < end; at += DATA.stepMinutes) {
        const ms = (at + offsets[k]) * 60000;
        const label = `${dayOf.format(ms).replace(",", "")}, ${stamp(ms).slice(11)}`;
        places.set(places.has(label) ? `${label} (again)` : label, at === minutes[k] ? k : null);
      }
    }
    return { labels: [...places.keys()], steps: [...places.values()] };
  }

  function draw(panel, width) {
    const { labels, steps } = chosenWeek();
    const traces = panel.lines.map((line, index) => {
      const market = DATA.months.lines.findIndex((each) => each.name === line.name);
      const color = colour(line.name === panel.grey ? 6 : market >= 0 ? market : index);
      // A level is reached as its step ends. Any other line runs on to the end of its last step.
      const shown = steps.map((step, k) => (panel.look === "levels" ? steps[k - 1] : step ?? steps[k - 1]));
      return {
        x: labels, y: shown.map((step) => line.values[step] ?? null), name: text(line.name), mode: "lines",
        hovertemplate: `%{y:,.${Math.max(line.decimals, 0)}~f} ${text(panel.unit)}`,
        line: { color, width: panel.look === "stacked" ? 0 : 1.4, shape: panel.look === "levels" ? "linear" : "hv" },
        ...(panel.look === "stacked" && { stackgroup: "all", fillcolor: color }),
      };
    });
    const dayIn = (label) => label?.split(",")[0];
    // A day that starts on the evening before has its tick at midnight.
    const tickvals = labels.slice(0, -1).filter((label, k) => (k ? dayIn(label) !== dayIn(labels[k - 1]) : label.slice(-5) < "12:00"));
    const ticktext = tickvals.map((label) => (width < 500 ? label.slice(0, 3) : dayIn(label)));
    const last = panel === panels.at(-1);
    return [traces, {
      height: (printing ? 150 : 210) + (last ? 20 : 0) + (width < 500 ? 19 * (traces.length - 1) : 0), margin: { l: 64, r: 10, t: 30, b: last ? 44 : 24 }, legend: legend({ traceorder: "normal" }),
      xaxis: axis(last ? "Local time" : "", { type: "category", categoryarray: labels, range: [0, labels.length - 1], tickvals, ticktext, tickangle: 0, showgrid: true, unifiedhovertitle: { text: "%{x}" } }),
      yaxis: axis(`${text(panel.title)}<br>(${text(panel.unit)})`, { nticks: 5, ...(panel.look !== "steps" && { rangemode: "nonnegative" }) }),
    }];
  }

  const bar = add(byId(id), "div", { className: "bar-of-controls" });
  add(bar, "h3", { textContent: "A week" });
  const controls = add(bar, "span");
  const button = (target, textContent, ariaLabel) => add(controls, "button", { textContent, ariaLabel, onclick: () => byId(target).click() });
  button("earlier", "‹", "The week before");
  const own = add(controls, "select", { ariaLabel: "Week" });
  own.style.margin = "0 4px";
  button("later", "›", "The week after");
  for (const option of chooser.options) own.add(new Option(option.text, option.value));
  own.onchange = () => {
    chooser.selectedIndex = own.selectedIndex;
    chooser.dispatchEvent(new Event("change"));
  };

  const charts = panels.map((panel, index) => chart(add(byId(id), "div", { id: `${id}-${index}`, className: "chart" }).id, (width) => draw(panel, width)));
  const follow = () => {
    own.selectedIndex = chooser.selectedIndex;
    return Promise.all(charts.map((each) => each()));
  };
  chooser.addEventListener("change", follow);
  for (const target of ["earlier", "later"]) byId(target).addEventListener("click", follow);
  await follow();
  byId(id).dataset.drawn = "true";
}
