// A selection's rows as a CSV file.

/** A leading apostrophe keeps a spreadsheet from running text as a formula. */
function csvCell(text) {
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  const inert = /^(\s*[=+\-@]|[\t\r])/.test(text) && !isNumber ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function downloadRows(model, part, stop) {
  const { ids, labels } = model.rows;
  const columns = [
    ["row", (row) => String(model.positionOf(row))],
    ids && ["id", (row) => ids[row]],
    labels && [labels.name, (row) => labels.names[labels.codes[row]]],
  ].filter(Boolean);
  const lines = [
    columns.map(([name]) => name),
    ...Array.from(model.rowsOf(part, stop), (row) => columns.map(([, textOf]) => textOf(row))),
  ].map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  const text = lines.join("");
  // Excel reads a file as UTF-8 only if it starts with a byte order mark.
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  const url = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  const kind = part.kind ?? (part.elements.length === 1 ? "element" : "overlap");
  const name = [kind, ...part.elements.slice(0, 12), "at", model.stops[part.stop ?? stop]].join("-");
  html("a", { href: url, download: `${name}${model.isSampled ? "-sample" : ""}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
