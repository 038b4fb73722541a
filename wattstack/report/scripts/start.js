// Runs last: lists the page's contents, draws every chart, and draws them again for another width or for paper.
{
  const LEAST_PX = 200;
  const drawAll = () => Promise.all(drawers.map((draw) => draw()));

  function listContents() {
    document.querySelectorAll("section h2").forEach((heading, index) => {
      heading.id ||= `heading-${index}`;
      byId("contents").append(Object.assign(document.createElement("a"), { href: `#${heading.id}`, textContent: heading.firstChild.textContent.trim() }));
    });
  }

  async function start() {
    listContents();
    const steps = DATA.steps;
    for (const key of ["minute", "offset", "day"]) steps[key] = await unpack(steps[key]);
    await unpackLines([...steps.heat, ...steps.panels.flatMap((panel) => panel.lines)]);
    for (const [id, add] of Object.entries(OPTIONAL_CHARTS)) if (byId(id)) await add();
    await drawAll();
    let width = innerWidth;
    addEventListener("resize", () => {
      // A screenshot of the whole page shrinks the window for a moment, which leaves Plotly with wrong axes.
      if (innerWidth < LEAST_PX) return;
      if (!printing && innerWidth !== width) drawAll();
      width = innerWidth;
    });
    addEventListener("beforeprint", () => {
      printing = true;
      drawAll();
      prepareForPaper();
    });
    addEventListener("afterprint", () => {
      printing = false;
      restoreForScreen();
      drawAll();
    });
    document.body.dataset.drawn = "true";
  }

  start();
}
