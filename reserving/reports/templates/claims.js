(function () {
  "use strict";
  // Only one page of rows is ever in the document, so the size of the book does not matter.
  const PAGE = 25, TEXT_COLUMNS = 2;
  const { titles, columns } = JSON.parse(document.getElementById("claims-data").textContent);
  const table = document.getElementById("claims"), filter = document.getElementById("filter");
  const money = new Intl.NumberFormat("en-US");
  const words = columns[0].map((id, row) => (id + " " + columns[1][row]).toLowerCase());
  const everyone = columns[0].map((_, row) => row);
  let sortedBy = -1, direction = 1, page = 0, rows = everyone;

  function addRow(section, cells) {
    const row = section.insertRow();
    cells.forEach((value, column) => {
      const cell = row.insertCell();
      cell.className = column < TEXT_COLUMNS ? "text" : "";
      cell.textContent = typeof value === "number" ? money.format(value) : value ?? "";
    });
  }

  function show() {
    page = Math.max(0, Math.min(page, Math.ceil(rows.length / PAGE) - 1));
    const visible = rows.slice(page * PAGE, (page + 1) * PAGE);
    table.tBodies[0].replaceChildren();
    visible.forEach(row => addRow(table.tBodies[0], columns.map(values => values[row])));
    table.tFoot.replaceChildren();
    addRow(table.tFoot, columns.map((values, column) =>
      column < TEXT_COLUMNS ? ["Total", ""][column] : rows.reduce((sum, row) => sum + values[row], 0)));
    document.getElementById("shown").textContent = rows.length
      ? `Claims ${money.format(page * PAGE + 1)} to ${money.format(page * PAGE + visible.length)} of ${money.format(rows.length)}; the total is of all ${money.format(rows.length)}, each rounded.`
      : "No claim matches.";
  }

  function select() {
    const wanted = filter.value.trim().toLowerCase();
    rows = wanted ? everyone.filter(row => words[row].includes(wanted)) : everyone;
    page = 0;
    show();
  }

  function sortBy(column) {
    direction = column === sortedBy ? -direction : column < TEXT_COLUMNS ? 1 : -1;
    sortedBy = column;
    const values = columns[column];
    everyone.sort((a, b) => direction * ((values[a] > values[b]) - (values[a] < values[b])));
    [...table.tHead.rows[0].cells].forEach((cell, other) =>
      cell.setAttribute("aria-sort", other !== column ? "none" : direction > 0 ? "ascending" : "descending"));
    select();
  }

  titles.forEach((title, column) => {
    const cell = table.tHead.rows[0].appendChild(document.createElement("th"));
    Object.assign(cell, { textContent: title, className: column < TEXT_COLUMNS ? "text" : "", tabIndex: 0 });
    cell.addEventListener("click", () => sortBy(column));
    cell.addEventListener("keydown", event => event.key === "Enter" && sortBy(column));
  });
  filter.addEventListener("input", select);
  document.getElementById("previous").addEventListener("click", () => { page -= 1; show(); });
  document.getElementById("next").addEventListener("click", () => { page += 1; show(); });
  sortBy(titles.indexOf("Reserve"));
})();
