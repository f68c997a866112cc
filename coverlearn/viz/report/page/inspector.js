// The side panel: the selected node, edge or other part, or else a list of the elements.

const LISTED_ROWS = 30;
const LISTED_CLASSES = 8;
const LISTED_FEATURES = 8;

const meter = (slices) =>
  html(
    "span",
    { class: "meter" },
    slices.map(({ colour, share }) => html("span", { style: { background: colour, width: `${100 * share}%` } })),
  );

/** A name, a bar and a figure; a button if the attributes have an `onclick`. */
const line = (attributes, name, slices, figure) =>
  html(
    attributes.onclick ? "button" : "div",
    { class: "line", ...attributes },
    html("span", { class: "name" }, name),
    meter(slices),
    html("span", {}, figure),
  );

/** A line whose bar goes right or left from the middle, for a `share` from 1 to -1. */
function signedLine(attributes, name, share, figure) {
  const slices = [
    { colour: "none", share: (1 + Math.min(share, 0)) / 2 },
    { colour: share < 0 ? BELOW : ABOVE, share: Math.abs(share) / 2 },
  ];
  return line(attributes, name, slices, `${share < 0 ? "−" : "+"}${figure}`);
}

class Inspector {
  constructor(app) {
    this.app = app;
  }

  draw() {
    setChildren(byId("inspector"), this.app.selection ? this.details() : this.overview());
  }

  overview() {
    const { model, stop } = this.app;
    const nodes = model.nodesAt(stop);
    return [
      shownCourse(this.app),
      html("h2", { tabindex: -1 }, "What each element holds"),
      note("Click one here, or a node, a line or a point in the pictures."),
      html("h3", {}, "Rows in each"),
      this.partLines(nodes, (node) => node.elements[0], this.app.paints),
      nodes.length < model.nCover && note(`${counted(model.nCover - nodes.length, "element")} empty here.`),
    ];
  }

  /** A line for each node or edge, named by an element and as long as its size. */
  partLines(parts, elementOf, paints) {
    const { model, stop } = this.app;
    const largest = extent(parts.map((part) => part.sizes[stop]))[1];
    return parts.map((part) => {
      const [element, size] = [elementOf(part), part.sizes[stop]];
      const slices = paints.get(part).slices.map((slice) => ({ ...slice, share: (slice.share * size) / largest }));
      const attributes = { class: "line compact", title: model.titleOf(part), "data-key": `part ${part.elements}`, onclick: () => this.app.select(part) };
      return line(attributes, `#${element}`, slices, whole(size));
    });
  }

  details() {
    const { model, stop, selection, selectedRows: rows } = this.app;
    const close = { class: "button", "aria-label": "Clear the selection", onclick: () => this.app.select(null) };
    const heading = html("div", { class: "heading" }, html("h2", { tabindex: -1 }, model.titleOf(selection)), html("button", close, "×"));
    if (selection.kind === "path") return [heading, pathDetails(this.app), this.rowList(rows)];
    if (selection.kind === "pair") return [heading, this.comparison(), this.rowList(rows)];
    const about = [heading, html("p", { id: "gloss" }, glossOf(selection)), selection.evidence && note(selection.evidence.join(", "))];
    if (selection.isClosed) return [about, html("h3", {}, "What changes round the ring"), pathDetails(this.app), this.rowList(rows, "Rows that line the gap")];
    const size = model.sizeOf(selection, stop);
    const nEnds = selection.kind ? 0 : selection.elements.length;
    const connectivity = nEnds === 2 && brief(model.connectivity(selection, stop), 2);
    return [
      about,
      size !== undefined && [
        html("p", { id: "size" }, html("b", {}, whole(size)), ` ${plural(size, "row")}`),
        model.isSampled && note(`That count is exact. Shares, means and rows below are from ${whole(rows.length)} sampled rows.`),
      ],
      connectivity && [html("p", { id: "connectivity" }, `Connectivity ${connectivity}`), note("It runs from 0, for no shared row, to 1, for the same rows.")],
      shownCourse(this.app),
      selection.kind === "branch" && branchTrends(this.app),
      rows.length > 0 && [this.composition(rows), nEnds === 1 && this.enrichment(selection.elements[0])],
      rows.length > 0 && selection.kind !== "branch" && this.features(rows),
      nEnds === 1 && compareMenu(this.app, selection.elements[0]),
      rows.length > 0 && this.rowList(rows),
      this.overlaps(),
    ];
  }

  comparison() {
    const { model, stop, selection } = this.app;
    const sides = selection.elements.map((id) => ({ name: `#${id}`, rows: model.rowsOf(model.nodes[id], stop) }));
    return [this.features(sides[0].rows, sides), sides.map(({ name, rows }) => this.composition(rows, ` in ${name}`))];
  }

  /** The classes that are commoner in the element than chance would make them. */
  enrichment(element) {
    const { model, stop, colouring, baseColouring } = this.app;
    const column = colouring.enriched ? colouring : baseColouring;
    if (!column.enriched || stop !== model.start) return null;
    const lines = column.enriched.flatMap((pairs, code) =>
      pairs
        .filter((pair) => pair.element === element)
        .map((pair) => html("div", { class: "line wide" }, legendKey(column.colours[code], column.names[code]), html("span", {}, enrichmentOf(pair)))),
    );
    return lines.length > 0 && [html("h3", {}, "Commoner here than by chance"), html("div", { id: "enriched-here" }, lines)];
  }

  /** The label's mix or mean, and that of the column coloured by. */
  composition(rows, where = "") {
    const { model, baseColouring, colouring } = this.app;
    const shown = colouring.name === baseColouring.name ? [colouring] : [baseColouring, colouring];
    return shown.map((column) => {
      if (column.mean) return [html("h3", {}, column.name, where), html("p", {}, `mean ${brief(column.mean(rows), 4)}`)];
      if (!column.mix) return null;
      const slices = column.mix(rows).sort((a, b) => b.count - a.count);
      const figure = (count) => (model.isSampled ? percent(count / rows.length) : whole(count));
      const rest = slices.slice(LISTED_CLASSES);
      const lines = slices.slice(0, LISTED_CLASSES).map((slice) => {
        const attributes = { title: `${slice.name}: ${percent(slice.share)}` };
        return line(attributes, [swatch(slice.colour), slice.name], [slice], figure(slice.count));
      });
      const others = figure(sum(rest.map((slice) => slice.count)));
      return [
        html("h3", {}, column.name, where),
        html("div", { class: classes({ mix: true, short: column.fitInNodes }) }, lines, rest.length > 0 && line({}, `${rest.length} more`, [], others)),
      ];
    });
  }

  /** The rows against all rows, or the first of two `sides` against the second. */
  features(rows, sides) {
    const { features } = this.app;
    if (!features) return null;
    const { means, count } = features.meanOf(rows);
    const others = sides ? { ...features.meanOf(sides[1].rows), name: sides[1].name } : { ...features.overall, name: "all rows" };
    const heading = html("h3", {}, sides ? `What sets ${sides[0].name} apart from ${others.name}` : "What sets it apart");
    if (!count || !others.count) return [heading, note("None of its rows is in the sample whose features this page carries.")];
    return [
      heading,
      features.imageShape ? this.images(means, others) : this.contrasts(means, others),
      count < rows.length && note(`Estimated from a sample of ${whole(count)} of its rows.`),
    ];
  }

  images(means, others) {
    const { features } = this.app;
    const figure = (src, alt) => html("figure", {}, html("img", { src, alt }), html("figcaption", { class: "note" }, alt));
    return html(
      "div",
      { class: "images" },
      figure(features.meanImage(means), "mean image"),
      figure(features.differenceImage(means, others.means), `minus that of ${others.name}`),
    );
  }

  contrasts(means, others) {
    const { features } = this.app;
    const contrasts = features.contrasts(means, others.means, LISTED_FEATURES);
    const largest = Math.max(1, ...contrasts.map(({ shift }) => Math.abs(shift)));
    const lines = contrasts.map(({ feature, shift }) => {
      const name = features.names[feature];
      const title = `${name}: mean ${brief(means[feature])} here, ${brief(others.means[feature])} in ${others.name}`;
      const attributes = { title, "data-key": feature, onclick: () => this.app.colourByFeature(feature) };
      return signedLine(attributes, name, shift / largest, `${Math.abs(shift).toFixed(1)} σ`);
    });
    const [kept, total] = [features.names.length, features.total];
    return [
      html("div", { id: "contrasts" }, lines),
      note(`Red is higher than in ${others.name}, and blue lower, in standard deviations (σ). Click one to colour by it.`),
      kept < total && note(`Among the ${whole(kept)} of ${whole(total)} features that differ most between elements.`),
    ];
  }

  rowList(rows, heading = "Rows") {
    const { model } = this.app;
    const ids = Array.from(rows.slice(0, LISTED_ROWS), (row) => html("span", {}, model.idOf(row)));
    const onclick = () => downloadRows(this.app);
    const what = counted(rows.length, model.isSampled ? "sampled row" : "row");
    return [
      html("h3", {}, heading),
      html("button", { id: "download", class: "button", onclick }, `Download ${what} (CSV)`),
      html("p", { id: "row-list", tabindex: 0 }, ids, rows.length > LISTED_ROWS && " …"),
      model.isSampled && note("Every row is in the run’s membership.csv, and in cover.members()."),
    ];
  }

  overlaps() {
    const { model, stop, selection, colouring } = this.app;
    if (selection.kind || selection.elements.length > 1) return null;
    const [element] = selection.elements;
    const edges = model.edgesAt(stop).filter((edge) => edge.elements.includes(element));
    edges.sort((a, b) => b.sizes[stop] - a.sizes[stop]);
    const otherOf = (edge) => sum(edge.elements) - element;
    const paintOf = (edge) => colouring.paint(model.nodes[otherOf(edge)], model.rowsOf(edge, stop));
    const paints = new Map(edges.map((edge) => [edge, paintOf(edge)]));
    return edges.length > 0 && [html("h3", {}, "Shares rows with"), this.partLines(edges, otherOf, paints)];
  }
}
