// Draws the map from what section.py stored in the page. It is plain SVG, because Plotly's maps
// fetch their outlines, and because a region with holes needs SVG's own filling and pointing.
OPTIONAL_CHARTS.map = () => {
  const map = DATA.sections.map;
  const DIVERGING = ["#a84a00", "#f0a830", "#f7f4ec", "#56a0d3", "#05488a"];
  const [NO_FIGURE, BACKDROP, BORDER] = ["#aeb5be", "#e6e9ed", "#7d8794"];
  const MOST_SMALL_MAPS = 12;
  const MOST_LINES_IN_TIP = 12;
  const MOST_PRINTED_ROWS = 24;

  function add(parent, tag, attributes = {}, content = "") {
    const element = tag === "svg" || parent instanceof SVGElement ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = content;
    return parent.appendChild(element);
  }

  function emptied(id) {
    byId(id).replaceChildren();
    return byId(id);
  }

  // The largest of 1, 2, 5, 10, 20 and so on that is at most `most`.
  function roundBelow(most) {
    const power = 10 ** Math.floor(Math.log10(most));
    return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  }

  // Figures and their colours

  const titleOf = ({ name, unit }) => (unit ? `${name} (${unit === "share" ? "%" : unit})` : name);

  function written(value, unit, short) {
    if (value === null) return "no figure";
    const scaled = unit === "share" ? 100 * value : value;
    const digits = short ? { notation: "compact", maximumSignificantDigits: 3 } : Math.abs(scaled) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
    return (scaled + 0).toLocaleString("en-US", digits).replace("-", "−").replace("K", "k") + (unit === "share" ? "%" : "");
  }

  const withUnit = (value, unit) => written(value, unit) + (value === null || unit === "share" ? "" : ` ${unit}`);

  function blend(share) {
    const index = Math.min(Math.floor(4 * share), 3);
    const channel = (stop, at) => parseInt(DIVERGING[stop].slice(at, at + 2), 16);
    return `rgb(${[1, 3, 5].map((at) => Math.round(channel(index, at) + (4 * share - index) * (channel(index + 1, at) - channel(index, at))))})`;
  }

  // One scale holds for every choice. Losses are orange and gains blue, with zero between them.
  function scaleOf({ values }) {
    const known = values.filter((value) => value !== null);
    const [low, high] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
    const share = (value) => {
      if (low <= 0 && high >= 0) return 0.5 + value / (2 * Math.max(-low, high) || 1);
      const along = high > low ? (value - low) / (high - low) : 0.5;
      return low > 0 ? 0.6 + 0.4 * along : 0.4 * along;
    };
    return { low, high, colour: (value) => (value === null ? NO_FIGURE : blend(Math.min(Math.max(share(value), 0), 1))) };
  }

  // What is shown: a mark for each place or region, with its value and its tooltip

  const choiceOf = new Map(map.choices.flatMap((choice) => choice.variants.map((variant) => [variant, choice])));
  const isShared = map.places.some((place) => place.variants.length > 1);
  const BEST = { label: `the best at each place, by ${map.rankedBy}` };
  const views = isShared && map.places.some((place) => place.best !== null) ? [BEST, ...map.choices] : map.choices;
  const hasSitesInRegions = map.places.some((place) => place.at && place.region !== null);

  function placeMarks(view, { name, unit, values }) {
    return map.places.flatMap((place) => {
      const variant = view === BEST ? place.best : place.variants.find((each) => choiceOf.get(each) === view);
      if (variant === undefined) return [];
      const tip = () => {
        const listed = [...place.variants].sort((a, b) => (b === variant) - (a === variant)).slice(0, MOST_LINES_IN_TIP);
        const lines = listed.map((each) => `${map.variants[each]}: ${withUnit(values[each], unit)}${each === place.best && place.variants.length > 1 ? " (best here)" : ""}`);
        const more = place.variants.length - listed.length;
        return [`${place.label}: ${name}`, ...lines, ...(more ? [`and ${more} more`] : [])];
      };
      const detail = variant === null ? "none is ranked" : view === BEST ? choiceOf.get(variant).label : map.variants[variant];
      return [{ ...place, detail, tip, bestChoice: view === BEST && detail, value: variant === null ? null : values[variant] }];
    });
  }

  function regionMeans(marks, { name, unit }) {
    const means = map.regions.flatMap(({ name: label }, region) => {
      const own = marks.filter((mark) => mark.region === region);
      if (!own.length) return [];
      const known = own.filter((mark) => mark.value !== null);
      const value = known.length ? known.reduce((sum, mark) => sum + mark.value, 0) / known.length : null;
      const detail = `${known.length}${known.length < own.length ? ` of ${own.length}` : ""} ${own.length === 1 ? "place" : "places"}`;
      return [{ label, region, at: null, value, detail, tip: () => [`${label}: ${name}`, `Mean of ${detail}: ${withUnit(value, unit)}`] }];
    });
    return [...means, ...marks.filter((mark) => mark.region === null).map((mark) => ({ ...mark, detail: "itself, in no region" }))];
  }

  // Drawing

  function withTip(element, lines) {
    const tip = byId("map-tip");
    element.onpointermove = element.onpointerdown = ({ clientX, clientY }) => {
      tip.replaceChildren();
      lines().forEach((line, index) => add(add(tip, "div"), index ? "span" : "b", {}, line));
      Object.assign(tip.style, { left: 0, top: 0 });
      tip.hidden = false;
      const left = Math.max(4, Math.min(clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 6));
      const top = clientY + 16 + tip.offsetHeight > innerHeight ? clientY - tip.offsetHeight - 12 : clientY + 16;
      Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
    };
    // A finger leaves as soon as it is lifted, and its tooltip should stay.
    element.onpointerleave = ({ pointerType }) => (tip.hidden = pointerType !== "touch");
  }

  // Gives each marker the nearest spot that hides no other, or null if there is none nearby.
  function spotFinder(radius, width, height) {
    const gap = 2 * radius + 1;
    const cells = new Map();
    const cell = (x, y) => `${Math.floor(x / gap)} ${Math.floor(y / gap)}`;
    const around = (x, y) => [-gap, 0, gap].flatMap((dx) => [-gap, 0, gap].flatMap((dy) => cells.get(cell(x + dx, y + dy)) ?? []));
    return (x0, y0) => {
      for (let turn = 0; turn < 80; turn++) {
        const [x, y] = [Math.cos, Math.sin].map((wave, k) => [x0, y0][k] + radius * Math.sqrt(turn) * wave(2.4 * turn));
        const isInside = Math.min(x, y, width - x, height - y) >= radius;
        if (!isInside || around(x, y).some(([a, b]) => Math.hypot(a - x, b - y) < gap)) continue;
        cells.set(cell(x, y), [...(cells.get(cell(x, y)) ?? []), [x, y]]);
        return [x, y];
      }
      return null;
    };
  }

  const largestPoint = map.points?.rows[0].size;
  const pointRadius = (size, width) => (largestPoint ? Math.max(1.5, (width / (map.points.rows.length > 100 ? 45 : 26)) * Math.sqrt(size / largestPoint)) : 3.5);
  const pointStyle = { fill: "#f3a6d4", "fill-opacity": 0.7, stroke: "#8e1b66" };

  function drawBackdrop(svg, zoom, isSmall) {
    const [width, height] = map.size.map((side) => side * zoom);
    const land = add(svg, "g", { transform: `scale(${zoom})`, "fill-rule": "evenodd", "stroke-linejoin": "round" });
    for (const { line } of map.graticule) add(land, "polyline", { points: line.join(" "), fill: "none", stroke: "#dde2e8", "stroke-width": 1 / zoom });
    const paths = map.regions.map(({ name, path }) => {
      const element = add(land, "path", { d: path, fill: BACKDROP, stroke: BORDER, "stroke-width": (isSmall || map.regions.length > 100 ? 0.4 : 0.8) / zoom });
      if (name) withTip(element, () => [name]);
      return element;
    });
    add(svg, "rect", { x: 0.5, y: 0.5, width: width - 1, height: height - 1, fill: "none", stroke: "#b9c1cb" });
    if (isSmall) return paths;
    for (const { label, isMeridian, meetsEdge } of map.graticule) {
      const at = meetsEdge * zoom;
      if (isMeridian && at > 24 && at < width - 24) add(svg, "text", { x: at, y: height - 5, "text-anchor": "middle" }, label);
      if (!isMeridian && at > 40 && at < height - 20) add(svg, "text", { x: 4, y: at - 3 }, label);
    }
    return paths;
  }

  function drawScaleBar(svg, zoom) {
    const km = roundBelow((map.size[0] * map.kmPerUnit) / 4);
    add(svg, "path", { class: "map-scale", d: `M10 20v5h${(km / map.kmPerUnit) * zoom}v-5`, fill: "none", stroke: "#1c2530", "stroke-width": 1.3 });
    add(svg, "text", { x: 14, y: 19 }, `${km.toLocaleString("en-US")} km`);
  }

  // A label is left out where it would cover another, or could be taken for another marker's.
  function drawLabels(svg, spots, unit, isSmall, [width, height]) {
    const labels = [];
    const overlap = (a, b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
    const boxAround = (x, y, halfWidth, halfHeight) => [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight];
    const cut = (name) => (name.length > 24 ? `${name.slice(0, 11)}…${name.slice(-12)}` : name);
    for (const spot of spots) {
      const { mark, x, y, radius, room } = spot;
      const markers = spots.filter((other) => other !== spot && other.radius).map((other) => boxAround(other.x, other.y, other.radius + 5, other.radius + 5));
      const isFree = (box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height && ![...labels, ...markers].some((other) => overlap(box, other));
      const value = written(mark.value, unit, true);
      const wordings = [...(isSmall || spots.length > 20 ? [] : [[cut(mark.label), value]]), [value]];
      if (mark.bestChoice && !isSmall && spots.length <= 6) wordings.unshift([cut(mark.label), cut(mark.bestChoice), value]);
      for (const lines of wordings) {
        const [halfWidth, halfHeight] = [3.6 * Math.max(...lines.map((line) => line.length)) + 4, 7 * lines.length + 1];
        // A label must not hide the colour of its region.
        if (!radius && halfWidth * halfHeight > 0.9 * room ** 2) continue;
        const [aside, above] = [radius + halfWidth + 2, radius + halfHeight + 2];
        const shifts = radius ? [[0, -above], [0, above], [aside, 0], [-aside, 0]] : [[0, 0]];
        const box = shifts.map(([dx, dy]) => boxAround(x + dx, y + dy, halfWidth, halfHeight)).find(isFree);
        if (!box) continue;
        labels.push(box);
        const label = add(svg, "g", { class: "map-label" });
        add(label, "rect", { x: box[0], y: box[1], width: 2 * halfWidth, height: 2 * halfHeight, rx: 3 });
        lines.forEach((line, row) => add(label, "text", { x: box[0] + halfWidth, y: box[1] + 12 + 14 * row, "font-weight": row === lines.length - 1 ? 600 : 400 }, line));
        break;
      }
    }
  }

  // Returns how many markers were moved aside, and how many found no free spot.
  function drawMap(parent, marks, figure, scale, width, isSmall) {
    const zoom = width / map.size[0];
    const height = map.size[1] * zoom;
    const svg = add(parent, "svg", { width, height, role: "img", "aria-label": `Map of ${titleOf(figure)}` });
    const paths = drawBackdrop(svg, zoom, isSmall);
    for (const { name, at, size } of isSmall ? [] : (map.points?.rows ?? [])) {
      const circle = add(svg, "circle", { class: "map-point", cx: at[0] * zoom, cy: at[1] * zoom, r: pointRadius(size, width), ...pointStyle });
      withTip(circle, () => [name, size === null ? map.points.label : `${map.points.label}: ${written(size)}`].filter(Boolean));
    }
    const radius = Math.max(2, Math.min(isSmall ? 5.5 : 9, width / (14 * Math.sqrt(marks.length))));
    const [leaders, freeSpot] = [add(svg, "g", { stroke: "#1c2530", "stroke-width": 0.8 }), spotFinder(radius, width, height)];
    const crowding = { moved: 0, hidden: 0 };
    const spots = marks.map((mark) => {
      const [region, fill] = [map.regions[mark.region], scale.colour(mark.value)];
      const [x0, y0] = (mark.at ?? region.middle).map((each) => each * zoom);
      if (!mark.at) {
        paths[mark.region].setAttribute("fill", fill);
        withTip(paths[mark.region], mark.tip);
        // A region that is too small to show its colour gets a marker as well.
        if (region.room * zoom > 3) return { mark, x: x0, y: y0, radius: 0, room: region.room * zoom };
      }
      const spot = freeSpot(x0, y0);
      const [x, y] = spot ?? [x0, y0];
      if (!spot) crowding.hidden++;
      if (x !== x0 || y !== y0) {
        crowding.moved++;
        add(leaders, "line", { x1: x0, y1: y0, x2: x, y2: y });
      }
      withTip(add(svg, "circle", { class: "map-place", cx: x, cy: y, r: radius, fill, stroke: "#1c2530", "stroke-width": radius > 4 ? 1 : 0.4 }), mark.tip);
      return { mark, x, y, radius };
    });
    if (marks.length <= (isSmall ? 16 : 80)) drawLabels(svg, spots, figure.unit, isSmall, [width, height]);
    if (!isSmall) drawScaleBar(svg, zoom);
    return crowding;
  }

  function drawColourBar(figure, { low, high, colour }, marks, width) {
    const box = emptied("map-colours");
    add(box, "h3", {}, titleOf(figure));
    const svg = add(box, "svg", { width, height: 36 });
    const gradient = add(svg, "linearGradient", { id: "map-gradient" });
    for (let stop = 0; stop <= 40; stop++) add(gradient, "stop", { offset: stop / 40, "stop-color": colour(low + (stop / 40) * (high - low)) });
    add(svg, "rect", { y: 4, width, height: 12, fill: "url(#map-gradient)" });
    const xOf = (value) => (high > low ? (width * (value - low)) / (high - low) : 0);
    const step = roundBelow((high - low) / (width / 130));
    const round = high > low ? Array.from({ length: 12 }, (_, k) => (Math.ceil(low / step) + k) * step) : [];
    const ticks = [...new Set([low, ...round.filter((value) => xOf(value) > 62 && xOf(value) < width - 62), high])];
    // Short numbers would all read the same on a narrow scale.
    const short = high - low > 0.05 * Math.max(-low, high);
    for (const value of ticks) {
      add(svg, "path", { d: `M${xOf(value)} 16v4`, stroke: BORDER });
      add(svg, "text", { x: xOf(value), y: 32, "text-anchor": value === low ? "start" : value === high ? "end" : "middle" }, written(value, figure.unit, short));
    }
    if (low < 0 && high > 0) add(svg, "path", { d: `M${xOf(0)} 1v19`, stroke: "#1c2530" });
    const greys = [marks.some((mark) => mark.value === null) && "Places in dark grey have no figure.", marks.some((mark) => !mark.at) && marks.length < map.regions.length && "Regions in light grey have no such variant."];
    if (greys.some(Boolean)) add(box, "p", { class: "note" }, greys.filter(Boolean).join(" "));
  }

  function drawSizeLegend(mapWidth, width) {
    const box = emptied("map-sizes");
    if (!map.points) return;
    add(box, "h3", {}, map.points.label);
    const sizes = largestPoint ? [largestPoint, roundBelow(largestPoint / 3), roundBelow(largestPoint / 15)] : [null];
    const middle = pointRadius(sizes[0], mapWidth) + 4;
    const svg = add(box, "svg", { width, height: 2 * middle });
    let x = 1;
    for (const size of sizes) {
      const [radius, label] = [pointRadius(size, mapWidth), size === null ? "" : written(size, "", size >= 1e6)];
      add(svg, "circle", { cx: x + radius, cy: middle, r: radius, ...pointStyle });
      add(svg, "text", { x: x + 2 * radius + 5, y: middle + 4 }, label);
      x += 2 * radius + 20 + 6.5 * label.length;
    }
  }

  function drawTable(marks, figure, scale, detailTitle) {
    const table = emptied("map-places");
    const hasDetail = marks.some((mark) => mark.detail !== mark.label);
    const head = add(add(table, "thead"), "tr");
    const placeTitle = marks.length > 8 ? `Place (${marks.length} in all)` : "Place";
    for (const title of hasDetail ? [placeTitle, detailTitle] : [placeTitle]) add(head, "th", {}, title);
    add(head, "th", { class: "number" }, titleOf(figure));
    const body = add(table, "tbody");
    const sorted = [...marks].sort((a, b) => (a.value === null) - (b.value === null) || b.value - a.value);
    const shown = printing ? sorted.slice(0, MOST_PRINTED_ROWS) : sorted;
    for (const mark of shown) {
      const row = add(body, "tr");
      for (const cell of hasDetail ? [mark.label, mark.detail] : [mark.label]) add(row, "td", {}, cell);
      add(add(row, "td", { class: "number" }, written(mark.value, figure.unit)), "i").style.background = scale.colour(mark.value);
    }
    if (shown.length < sorted.length) add(add(body, "tr"), "td", { colspan: 3 }, `and ${sorted.length - shown.length} more`);
  }

  function drawEachChoice(marksOf, figure, scale, width) {
    const box = emptied("map-choices");
    const shown = map.choices.slice(0, MOST_SMALL_MAPS);
    const columns = Math.max(2, Math.min(Math.max(shown.length, map.size[0] > map.size[1] ? 3 : 4), Math.floor(width / 160)));
    const each = Math.floor((width - 12 * (columns - 1)) / columns);
    for (const choice of shown) {
      const panel = add(box, "figure");
      panel.style.width = `${each}px`;
      add(panel, "figcaption", {}, choice.label);
      drawMap(panel, marksOf(choice), figure, scale, each, true);
    }
    if (shown.length < map.choices.length) add(box, "p", { class: "note" }, `These are the first ${shown.length} of ${map.choices.length} choices. "Show", above the map, has them all.`);
  }

  function draw() {
    const [figure, view] = [map.figures[byId("map-figure").value], views[byId("map-choice").value]];
    const byRegion = byId("map-level").value === "1";
    const marksOf = (each) => (byRegion ? regionMeans(placeMarks(each, figure), figure) : placeMarks(each, figure));
    const [marks, scale] = [marksOf(view), scaleOf(figure)];
    const width = printing ? PAPER_PX : byId("map-section").clientWidth;
    const isStacked = !printing && matchMedia("(max-width: 760px)").matches;
    const mapWidth = Math.floor(Math.min(isStacked ? width : 0.58 * width, ((printing ? 470 : 640) * map.size[0]) / map.size[1]));
    const sideWidth = isStacked ? width : width - mapWidth - 32;
    const { moved, hidden } = drawMap(emptied("map"), marks, figure, scale, mapWidth, false);
    drawColourBar(figure, scale, marks, sideWidth);
    drawSizeLegend(mapWidth, sideWidth);
    drawTable(marks, figure, scale, byRegion ? "Mean of" : view === BEST ? "Best choice" : "Variant");
    if (byId("map-choices")) drawEachChoice(marksOf, figure, scale, width);
    byId("map-note").textContent = [
      view === BEST && `Several variants share a place. Each place shows the one that the sweep ranks highest there, by ${map.rankedBy}.`,
      view === BEST && map.baseline && `The baseline, '${map.baseline}', does not compete: where the NPV is below zero, it is better.`,
      view !== BEST && isShared && `Several variants share a place. This is one of ${map.choices.length} choices.`,
      moved && `To keep them apart, ${moved} of the markers ${moved > 1 ? "are" : "is"} drawn a little aside.`,
      hidden && `${hidden} of the markers found no room, and may cover others. The table lists every place.`,
      map.size[0] * map.kmPerUnit > 4000 && "The scale bar holds only near the middle of so large a map.",
    ].filter(Boolean).join(" ");
  }

  choices("map-figure", map.figures.map(titleOf), draw);
  choices("map-choice", views.map((view) => view.label), draw);
  choices("map-level", ["each place", "the mean of each region"], draw);
  byId("map-choice").parentElement.hidden = views.length < 2;
  byId("map-level").parentElement.hidden = !hasSitesInRegions;
  for (const event of ["scroll", "pointerdown"]) addEventListener(event, () => (byId("map-tip").hidden = true), true);
  drawers.push(draw);
};
