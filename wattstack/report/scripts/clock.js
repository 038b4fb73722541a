// Shows steps by the study's local clock, on an axis of real time that a clock change cannot fold.

const STEP_MS = DATA.stepMinutes * 60000;
const startOf = (k) => DATA.steps.minute[k] * 60000;
// The local clock at the start of step k, as if it were UTC.
const clockAt = (k) => startOf(k) + DATA.steps.offset[k] * 60000;
const isLastBeforeGap = (k) => startOf(k + 1) !== startOf(k) + STEP_MS;
const zoneAt = (k) => `UTC${DATA.steps.offset[k] < 0 ? "−" : "+"}${stamp(Math.abs(DATA.steps.offset[k]) * 60000).slice(11)}`;
const timeOfDay = (ms) => stamp(ms).slice(11);
const spanOf = ([first, stop]) => [startOf(first), startOf(stop - 1) + STEP_MS];
const clockChanges = (first, stop) => DATA.steps.offset[first] !== DATA.steps.offset[stop - 1];
// Days are counted from 1970.
const dateOf = (day) => stamp(day * DAY_MS).slice(0, 10);
const showDayOf = (k) => document.dispatchEvent(new CustomEvent("show-day", { detail: dateOf(DATA.steps.day[k]) }));

function shortDay(ms) {
  const [weekday, day, month] = new Date(ms).toUTCString().split(/,? /);
  return `${weekday} ${Number(day)} ${month}`;
}

// The axis for the steps from `first` up to `stop`, of which those between `from` and `to` are in view.
function clockAxis(first, stop, [from, to], width, more) {
  const steps = Array.from({ length: stop - first }, (_, k) => first + k);
  const pxPerHour = ((width - 80) * HOUR_MS) / (to - from);
  const tickHours = [1, 2, 3, 6, 12].find((hours) => hours * pxPerHour >= 60) ?? 24;
  // Plotly knows no time zones. So it gets times as numbers, and `labelalias` gives their tooltips' words.
  const labelalias = {}, tickvals = [], ticktext = [];
  let lastTick;
  for (const k of steps) {
    const name = (ms) => `${shortDay(ms)}, ${timeOfDay(ms)}${clockChanges(first, stop) ? ` (${zoneAt(k)})` : ""}`;
    labelalias[startOf(k)] = name(clockAt(k));
    // The next step, if there is one, replaces this.
    labelalias[startOf(k) + STEP_MS] = `Until ${name(clockAt(k) + STEP_MS)}`;

    const day = shortDay(clockAt(k));
    const startsDay = Math.floor(clockAt(k) / DAY_MS) !== Math.floor((k ? clockAt(k - 1) : clockAt(k) - 1) / DAY_MS);
    const onTick = startsDay || clockAt(k) % (tickHours * HOUR_MS) === 0;
    // An hour that the clock repeats is marked once, unless every hour is.
    if (!onTick || startOf(k) < from || startOf(k) > to || (clockAt(k) === lastTick && tickHours > 1)) continue;
    lastTick = clockAt(k);
    const withTime = startsDay || !tickvals.length ? `${timeOfDay(clockAt(k))}<br>${day}` : timeOfDay(clockAt(k));
    ticktext.push(tickHours < 24 ? withTime : 24 * pxPerHour < 80 ? day.slice(0, 3) : day);
    // A tooltip exactly on a tick would take the tick's text, so ticks are moved by a fraction of a pixel.
    tickvals.push(startOf(k) + (to - from) / 5000);
  }
  return axis(`Local time (${DATA.timezone})`, { type: "linear", tickvals, ticktext, hoverformat: ".0f", labelalias, tickangle: 0, zeroline: false, ...more });
}

// The points of a line with a value for each step. A level, such as stored energy, is that at the step's end.
function stepPoints(first, stop, valueAt, isLevel) {
  const x = [], y = [];
  for (let k = first; k < stop; k++) {
    const end = startOf(k) + STEP_MS;
    x.push(isLevel ? end : startOf(k));
    y.push(valueAt(k));
    if (k + 1 === stop || isLastBeforeGap(k)) {
      // The last step runs to its end, and no line bridges days that are left out.
      x.push(end, end);
      y.push(valueAt(k), null);
    }
  }
  return { x, y };
}

// A tooltip reaches half a step, so that it never takes a value from another time.
const halfStepPx = ([from, to], width) => Math.ceil((width * STEP_MS) / (to - from) / 2);
