// A selection's rows as a CSV file.

/** A leading apostrophe keeps a spreadsheet from running text as a formula. */
function csvCell(text) {
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  const inert = /^(\s*[=+\-@]|[\t\r])/.test(text) && !isNumber ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function saveFile(blob, name) {
  const url = URL.createObjectURL(blob);
  html("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** Such as "element-3.csv" or "path-from-0-to-2.csv". */
function fileNameOf({ model, selection, stop }) {
  const words = model.titleOf(selection).toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["rows"];
  const threshold = stop === model.start ? [] : ["at-threshold", model.stops[stop]];
  return `${[words.slice(0, 8).join("-").slice(0, 60), ...threshold, ...(model.isSampled ? ["sample"] : [])].join("-")}.csv`;
}

function downloadRows(app) {
  const { model, selection, selectedRows, stop } = app;
  const [{ ids, labels }, { lineage }] = [model.rows, model];
  const elementsOf = (row) => selection.elements.filter((element) => model.entriesOf(element)[row] <= stop).join(" ");
  const columns = [
    ["row", (row) => String(model.positionOf(row))],
    ids && ["id", (row) => ids[row]],
    labels && [labels.name, (row) => labels.names[labels.codes[row]]],
    lineage && ["branch", (row) => lineage.branch.names[lineage.branch.codes[row]]],
    lineage && ["pseudotime", (row) => lineage.pseudotime.values[row].toFixed(4)],
    ["path", "pair"].includes(selection.kind) && ["element", elementsOf],
  ].filter(Boolean);
  const lines = [
    columns.map(([name]) => name),
    ...Array.from(selectedRows, (row) => columns.map(([, textOf]) => textOf(row))),
  ].map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  const text = lines.join("");
  // Excel reads a file as UTF-8 only if it starts with a byte order mark.
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  saveFile(new Blob([mark, text], { type: "text/csv" }), fileNameOf(app));
}
