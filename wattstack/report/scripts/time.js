// Draws the charts of steps in time: a week, each day by hour, and a day's scenarios.
{
  const steps = DATA.steps;
  const shown = (listed) => listed.filter((each) => each.shown);
  const DASHES = ["solid", "dot", "dash", "dashdot"];
  const spanOf = ([first, stop]) => [startOf(first), startOf(stop - 1) + STEP_MS];
  const dateOf = (day) => stamp(day * DAY_MS).slice(0, 10);
  const showDayOf = (k) => document.dispatchEvent(new CustomEvent("show-day", { detail: dateOf(steps.day[k]) }));

  function panelTraces(panel, first, stop) {
    const isLevel = panel.id === "soc";
    return panel.lines.map((line, index) => {
      // Lines of one colour, such as a market's two prices, differ in their dashes.
      const alike = panel.lines.slice(0, index).filter((other) => other.colour === line.colour).length;
      return {
        ...stepPoints(first, stop, (k) => line.values[k], isLevel),
        uid: `${panel.id}-${index}`, name: text(line.name), mode: "lines",
        hovertemplate: `%{y:${panel.unit.includes("/") ? ",.2f" : ",.4~f"}} ${panel.unit}<extra>${panel.title}, %{fullData.name}</extra>`,
        line: { color: line.colour === null ? INK : colour(line.colour), width: index ? 1.1 : 1.6, dash: DASHES[alike % DASHES.length], shape: isLevel ? "linear" : "hv" },
      };
    });
  }

  // Stacks the panels, each below its own legend. On paper they all fit one page.
  function stacked(panels, tracesByPanel, width) {
    const [gapPx, bottomPx, pagePx] = [8, 62, 900];
    const legendsPx = tracesByPanel.map((traces) => legendHeight(traces, width) + gapPx);
    const allLegendsPx = legendsPx.reduce((sum, px) => sum + px, 0);
    const plotPx = printing ? Math.min(100, Math.max(30, (pagePx - bottomPx - allLegendsPx) / panels.length)) : 120;
    const innerPx = allLegendsPx + plotPx * panels.length;
    const layout = { height: innerPx + bottomPx, margin: { l: 62, r: 10, t: 0, b: bottomPx } };
    let belowPx = innerPx;
    const traces = panels.flatMap((panel, row) => {
      const n = row ? row + 1 : "";
      belowPx -= legendsPx[row] + plotPx;
      const domain = [Math.max(0, belowPx / innerPx), (belowPx + plotPx) / innerPx];
      const title = { text: `${panel.title}<br>(${panel.unit})`, standoff: 8, font: { size: printing ? 9 : 12 } };
      layout[`yaxis${n}`] = axis("", { title, domain, nticks: 5, rangemode: panel.unit.includes("/") ? "normal" : "tozero" });
      // With `uirevision`, a line that the reader has hidden stays hidden.
      layout[`legend${n}`] = legend({ y: domain[1], bgcolor: "rgba(0,0,0,0)", uirevision: "kept" });
      const placed = tracesByPanel[row].map((trace, index) => ({ ...trace, yaxis: `y${n}`, legend: `legend${n}`, legendrank: row * COLOURS.length + index }));
      // The first line is drawn on top: it is the one that the others stray from.
      return placed.reverse();
    });
    return [traces, layout];
  }

  OPTIONAL_CHARTS["week-chart"] = () => {
    const panels = shown(steps.panels).map((panel) => ({ ...panel, lines: shown(panel.lines) }));
    const weeks = new Map();
    steps.day.forEach((day, k) => {
      const monday = day - ((day + 3) % 7);
      weeks.set(monday, [weeks.get(monday)?.[0] ?? k, k + 1]);
    });
    const spans = [...weeks.values()];
    const week = () => spans[byId("week").value];
    const stepAt = (ms) => Math.max(week()[0], Math.min(week()[1] - 1, steps.minute.findLastIndex((minute) => minute * 60000 <= ms)));
    const zoom = { whole: () => spanOf(week()), shortestMs: 4 * HOUR_MS, onClick: ({ x }) => showDayOf(stepAt(x)) };

    const { showAll } = zoomChart("week-chart", zoom, (width, view) => {
      const [first, stop] = week();
      const busy = panels.filter((panel) => panel.lines.some((line) => line.values.slice(first, stop).some(Boolean)));
      const idle = panels.filter((panel) => !busy.includes(panel)).map((panel) => panel.title.toLowerCase());
      byId("week-idle").textContent = idle.length ? `Nothing to show in this week for: ${idle.join(", ")}.` : "";
      for (const id of ["week-chart", "week-chart-zoom"]) byId(id).classList.toggle("empty", !busy.length);
      byId("earlier").disabled = week() === spans[0];
      byId("later").disabled = week() === spans.at(-1);
      // Only the steps in view are drawn, so that each panel's scale follows the zoom.
      const inView = [Math.max(first, stepAt(view[0]) - 1), stepAt(view[1]) + 1];
      const [traces, layout] = stacked(busy, busy.map((panel) => panelTraces(panel, ...inView)), width);
      const xaxis = clockAxis(first, stop, view, width, { anchor: `y${busy.length > 1 ? busy.length : ""}` });
      return [traces, { ...layout, xaxis, hoversubplots: "axis", hoverdistance: halfStepPx(view, width) }];
    });

    choices("week", [...weeks.keys()].map((monday) => `Week of ${dayName(monday * DAY_MS)}`), showAll);
    byId("week").selectedIndex = spans.findIndex(([, stop]) => stop > steps.day.length / 2);
    for (const [id, move] of [["earlier", -1], ["later", 1]]) {
      byId(id).onclick = () => {
        byId("week").selectedIndex += move;
        showAll();
      };
    }
  };

  OPTIONAL_CHARTS.heat = () => {
    const firstDay = Math.floor(clockAt(0) / DAY_MS);
    const days = Array.from({ length: Math.floor(clockAt(steps.day.length - 1) / DAY_MS) - firstDay + 1 }, (_, k) => dateOf(firstDay + k));
    // The steps of each hour and day.
    const cells = Array.from({ length: 24 }, () => days.map(() => []));
    steps.day.forEach((_, k) => cells[Math.floor(clockAt(k) / HOUR_MS) % 24][Math.floor(clockAt(k) / DAY_MS) - firstDay].push(k));

    const { redraw } = dailyChart("heat", days, () => {
      const { values } = shown(steps.heat)[byId("heat-choice").value];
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
    choices("heat-choice", shown(steps.heat).map((each) => each.name), redraw);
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
      return [traces, { xaxis: clockAxis(first, stop, view, width), yaxis: axis(text(`${name} (${unit})`)), hoverdistance: halfStepPx(view, width) }];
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
