// Reads the days and their lines, which lines.py stored in the page.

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
