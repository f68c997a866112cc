// The elements that hold more of a class than chance would give, at the report's own threshold.

const ENRICHED_LISTED = 8;

const qValue = (value) => (value < 1e-10 ? "q < 1e-10" : `q = ${brief(value, 2)}`);
const enrichmentOf = ({ fold, q_value }) => `${brief(fold, 2)}× · ${qValue(q_value)}`;

class EnrichmentView {
  constructor(app) {
    this.app = app;
  }

  /** It follows the column coloured by, and stays on the last one that had classes. */
  draw() {
    const { colouring, model } = this.app;
    const column = colouring.enriched ? colouring : (this.column ?? model.columns.find(({ enriched }) => enriched));
    if (!column || column.enriched === this.column?.enriched) return;
    this.column = column;
    byId("enrichment").hidden = false;
    byId("enrichment-name").textContent = column.name;
    const lines = column.enriched.map((pairs, code) => pairs.length > 0 && this.lineOf(column, code));
    const nEven = lines.filter((line) => !line).length;
    const even = nEven === lines.length ? "No class is" : nEven === 1 ? "One more class is not" : `${nEven} more classes are not`;
    setChildren(byId("enrichment-list"), lines, nEven > 0 && note(`${even} commoner in any element than chance would make it.`));
  }

  lineOf(column, code) {
    const { app } = this;
    const { model } = app;
    const [name, pairs] = [column.names[code], column.enriched[code]];
    const light = (event) => {
      const rows = range(model.rows.count).filter((row) => column.codes[row] === code);
      const elements = pairs.map(({ element }) => element);
      const choice = app.choices.find((other) => other.column?.codes === column.codes);
      app.reveal(event, { ...model.partOn(rows, model.start), kind: "class", title: name, elements, edges: [], choice });
    };
    const listed = pairs.slice(0, ENRICHED_LISTED).map((pair) => html("span", { class: "pair" }, html("b", {}, `#${pair.element}`), ` ${enrichmentOf(pair)}`));
    return html(
      "button",
      { class: "enriched", onclick: light },
      legendKey(column.colours[code], name),
      html("span", { class: "pairs" }, listed, pairs.length > listed.length && `and ${pairs.length - listed.length} more`),
    );
  }
}
