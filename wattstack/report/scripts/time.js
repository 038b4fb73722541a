// Draws the charts of steps in time: each day by hour, and a day's scenarios.
{
  const steps = DATA.steps;
  const heats = steps.heat.filter((each) => each.shown);

  OPTIONAL_CHARTS.heat = () => {
    const firstDay = Math.floor(clockAt(0) / DAY_MS);
    const days = Array.from({ length: Math.floor(clockAt(steps.day.length - 1) / DAY_MS) - firstDay + 1 }, (_, k) => dateOf(firstDay + k));
    // The steps of each hour and day.
    const cells = Array.from({ length: 24 }, () => days.map(() => []));
    steps.day.forEach((_, k) => cells[Math.floor(clockAt(k) / HOUR_MS) % 24][Math.floor(clockAt(k) / DAY_MS) - firstDay].push(k));

    const { redraw } = dailyChart("heat", days, () => {
      const { values } = heats[byId("heat-choice").value];
      const mean = (cell) => (cell.length ? cell.reduce((sum, k) => sum + values[k], 0) / cell.length : null);
      // The hour that comes twice when the clocks go back has one cell, whose tooltip gives both.
      const tooltip = (cell, hour) => {
        const firsts = cell.filter((k, place) => !place || steps.offset[k] !== steps.offset[k - 1]);
        return firsts.map((first) => {
          const mw = mean(cell.filter((k) => steps.offset[k] === steps.offset[first]));
          return `${String(hour).padStart(2, "0")}:00${firsts.length > 1 ? ` (${zoneAt(first)})` : ""}: ${Number(mw.toFixed(4))} MW`;
        }).join("<br>");
      };
      const trace = {
        type: "heatmap", x: [...days, dateOf(firstDay + days.length)].map((day) => stamp(Date.parse(day) - DAY_MS / 2)), y0: 0.5, dy: 1,
        z: cells.map((row) => row.map(mean)), zmid: 0, hoverongaps: false,
        text: cells.map((row, hour) => row.map((cell) => tooltip(cell, hour))), hovertemplate: "%{x}<br>%{text}<extra></extra>",
        colorscale: [[0, "#05488a"], [0.25, "#56a0d3"], [0.5, "#f7f7f7"], [0.75, "#f0a830"], [1, "#a84a00"]],
        colorbar: { title: { text: "MW" }, thickness: 10, outlinewidth: 0 },
      };
      const yaxis = axis("Local time", { range: [24, 0], dtick: 6, ticksuffix: ":00", showgrid: false, zeroline: false });
      return [[trace], { showlegend: false, hovermode: "closest", margin: { l: 56, r: 10, t: 8, b: 40 }, yaxis }];
    }, ({ pointNumber: [hour, day] }) => cells[hour][day].length && showDayOf(cells[hour][day][0]));
    choices("heat-choice", heats.map((each) => each.name), redraw);
  };

  OPTIONAL_CHARTS.fan = () => {
    const series = () => DATA.fans[byId("fan-series").value];
    const day = () => series().days[byId("fan-day").value];
    const daySteps = () => {
      const number = Date.parse(day().day) / DAY_MS;
      return [steps.day.indexOf(number), steps.day.lastIndexOf(number) + 1];
    };
    const { showAll } = zoomChart("fan", { whole: () => spanOf(daySteps()), shortestMs: 4 * HOUR_MS }, (width, view) => {
      const [first, stop] = daySteps();
      const { name, unit } = series();
      const path = (key, label, line, more) => {
        const { x, y } = stepPoints(first, stop, (k) => day()[key][k - first]);
        // Without the gap at its end, the band between two lines is closed.
        return { x: x.slice(0, -1), y: y.slice(0, -1), name: label, mode: "lines", line: { shape: "hv", ...line }, hovertemplate: `%{y:,.4~r} ${text(unit)}`, ...more };
      };
      const band = { fill: "tonexty", fillcolor: "rgba(86,180,233,0.35)", hovertemplate: `%{y:,.4~r} ${text(unit)}<extra>highest scenario</extra>` };
      const range = [path("low", "lowest scenario", { width: 0 }, { showlegend: false }), path("high", "range of scenarios", { width: 0 }, band)];
      const hasRange = day().low.some((low, k) => low !== day().high[k]);
      const traces = [
        ...(hasRange ? range : []),
        path("mean", hasRange ? "their mean" : "forecast", { color: colour(0) }),
        path("value", "what happened", { color: INK, width: 1.5, dash: "dot" }),
      ];
      return [traces, { legend: legend({ traceorder: "normal" }), xaxis: clockAxis(first, stop, view, width), yaxis: axis(text(`${name} (${unit})`)), hoverdistance: halfStepPx(view, width) }];
    });
    // The series need not have the same days.
    const listDays = () => {
      const chosen = byId("fan-day").selectedOptions[0]?.text;
      const names = series().days.map((each) => dayName(Date.parse(each.day)));
      choices("fan-day", names, showAll);
      byId("fan-day").selectedIndex = names.includes(chosen) ? names.indexOf(chosen) : Math.floor(names.length / 2);
    };
    choices("fan-series", DATA.fans.map(({ name }) => name), () => {
      listDays();
      showAll();
    });
    listDays();
  };
}
