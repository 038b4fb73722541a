// Prepares the page for printing: opens what is folded, and splits tables that are wider than the paper.

// A copy of a table with only these columns. It has no id, so that the original can still be found.
function tableWith(table, keeps) {
  const copy = table.cloneNode(true);
  copy.removeAttribute("id");
  for (const row of copy.rows) [...row.cells].forEach((cell, column) => keeps(column) || cell.remove());
  return copy;
}

// The width of each column of a table in a box of these classes. The browser still shows the screen's styles.
function columnWidths(table, className) {
  const box = Object.assign(document.createElement("div"), { className });
  box.append(tableWith(table, () => true));
  document.body.append(box);
  const widths = [...box.firstChild.rows[0].cells].map((cell) => Math.ceil(cell.getBoundingClientRect().width) + 1);
  box.remove();
  return widths;
}

// Tables that each fit the paper, and together have all columns. Each repeats the columns that name the rows, and their unit.
function tableParts(table) {
  const widths = columnWidths(table, "on-paper narrowest with-whole-labels");
  const columns = widths.map((_, column) => column);
  const labels = columns.filter((column) => column < (table.dataset.labels ?? 1) || table.rows[0].cells[column].textContent === "unit");
  const widthOfAll = (some) => some.reduce((sum, column) => sum + widths[column], 0);
  const partsWithin = (px) => {
    const found = [[...labels]];
    for (const column of columns.filter((each) => !labels.includes(each))) {
      if (found.at(-1).length > labels.length && widthOfAll([...found.at(-1), column]) > px) found.push([...labels]);
      found.at(-1).push(column);
    }
    return found;
  };
  // As few parts as fit, and those about equally wide.
  const paperPx = widthOnPaper(table);
  let px = paperPx;
  while (px > paperPx / 2 && partsWithin(px - 10).length === partsWithin(paperPx).length) px -= 10;
  return partsWithin(px).map((own) => {
    const part = tableWith(table, (column) => own.includes(column));
    own.sort((a, b) => a - b).forEach((column, place) => (part.rows[0].cells[place].style.width = `${(100 * widths[column]) / widthOfAll(own)}%`));
    part.style.width = `${Math.min(paperPx, 2 * widthOfAll(own))}px`;
    return part;
  });
}

function prepareForPaper() {
  for (const details of document.querySelectorAll("details:not([open])")) {
    details.open = true;
    details.classList.add("opened-for-paper");
  }
  for (const table of document.querySelectorAll(".scroll > table:not(.split)")) {
    if (!table.rows.length || columnWidths(table, "on-paper narrowest").reduce((sum, px) => sum + px, 0) <= widthOnPaper(table)) continue;
    const box = Object.assign(document.createElement("div"), { className: "on-paper parts" });
    box.append(...tableParts(table));
    table.after(box);
    table.classList.add("split");
  }
}

function restoreForScreen() {
  for (const details of document.querySelectorAll(".opened-for-paper")) {
    details.open = false;
    details.classList.remove("opened-for-paper");
  }
  for (const table of document.querySelectorAll("table.split")) {
    table.nextElementSibling.remove();
    table.classList.remove("split");
  }
}
