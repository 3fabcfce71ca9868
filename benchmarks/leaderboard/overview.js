// Shows one operation or all the groups, and sorts a table by the column whose heading is pressed.
const choice = document.getElementById("operation");

function filter() {
  const op = choice.value;
  for (const cell of document.querySelectorAll("[data-column]")) cell.hidden = cell.dataset.column !== op;
  for (const item of document.querySelectorAll("[data-has]")) {
    item.hidden = op !== "" && !item.dataset.has.split(" ").includes(op);
  }
}

function sort(heading) {
  const body = heading.closest("table").tBodies[0];
  const way = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.ariaSort = null;
  heading.ariaSort = way > 0 ? "ascending" : "descending";
  const cell = (row) => row.cells[heading.cellIndex];
  // A library that lacks the operation comes last either way.
  const key = (row) => ("order" in cell(row).dataset ? way * cell(row).dataset.order : Number.MAX_VALUE);
  const byName = (a, b) => way * cell(a).textContent.localeCompare(cell(b).textContent);
  body.append(...[...body.rows].sort(heading.cellIndex ? (a, b) => key(a) - key(b) : byName));
}

choice.addEventListener("change", filter);
for (const button of document.querySelectorAll("thead button")) {
  button.addEventListener("click", () => sort(button.parentNode));
}
filter();
