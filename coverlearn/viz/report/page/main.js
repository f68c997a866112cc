// The page's state: a stop of the slider, a selection and a colouring. Every view draws from it.

class App {
  constructor(model) {
    this.model = model;
    this.features = model.features && new Features(model.features, model.rows.count);
    this.choices = colouringChoices(model, this.features);
    this.baseColouring = this.choices[0].build();
    this.stop = model.start;
    this.selection = null;
    this.views = [NerveView, PointsView, BarcodeView, Inspector, HighlightsView, HolesView].map((View) => new View(this));
    this.fillMenu();
    this.colourBy(0);
    for (const view of this.views) view.camera?.fit();
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.select(null));
  }

  fillMenu() {
    const options = this.choices.map(({ name }, index) => html("option", { value: index }, name));
    const firstFeature = this.choices.findIndex((choice) => choice.feature === 0);
    const features = firstFeature < 0 ? [] : options.splice(firstFeature);
    const group = features.length > 0 && html("optgroup", { label: "Features" }, features);
    const menu = setChildren(byId("colouring"), options, group);
    menu.addEventListener("change", () => this.colourBy(Number(menu.value)));
  }

  colourBy(index) {
    this.colouring = index ? this.choices[index].build() : this.baseColouring;
    byId("colouring").value = index;
    setChildren(byId("legend"), html("b", {}, this.colouring.name), this.colouring.legend());
    this.draw();
  }

  colourByFeature(feature) {
    this.colourBy(this.choices.findIndex((choice) => choice.feature === feature));
  }

  setStop(stop) {
    if (stop === this.stop) return;
    // A path is made of one stop's edges.
    if (this.selection?.kind === "path") this.selection = null;
    this.stop = stop;
    this.draw();
  }

  /** Selects a node, an edge, a highlight or nothing. A highlight brings its own stop. */
  select(part) {
    this.selection = part;
    this.stop = part?.stop ?? this.stop;
    this.draw();
    byId("inspector").scrollTop = 0;
  }

  draw() {
    const { model, stop, selection, colouring } = this;
    this.selectedRows = selection && model.rowsOf(selection, stop);
    this.paints = new Map(model.nodesAt(stop).map((node) => [node, colouring.paint(node, model.rowsOf(node, stop))]));
    for (const view of this.views) view.draw();
  }
}

function summaryOf({ nPoints, nCover, features, isSampled, rows }) {
  return [
    counted(nPoints, "row"),
    features && counted(features.total, "feature"),
    counted(nCover, "element"),
    isSampled && `sizes and overlaps are exact; points, shares and means use a sample of ${counted(rows.count, "row")}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

try {
  const model = new Model(await unpack(byId("content").textContent));
  byId("summary").textContent = summaryOf(model);
  if (model.agreement) showAgreement(model.agreement);
  if (model.series) showSeries(model.series, model.palette);
  showRecord(model);
  new App(model);
  document.body.dataset.ready = "true";
} catch (error) {
  byId("summary").textContent = `This report could not be opened: ${error.message}`;
  throw error;
}
