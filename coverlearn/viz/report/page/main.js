// The page's state: a stop of the slider, a selection and a colouring. Every view draws from it.

class App {
  constructor(model) {
    this.model = model;
    this.features = model.features && new Features(model.features, model.rows.count);
    this.choices = colouringChoices(model, this.features);
    this.baseColouring = this.choices[0].build();
    const views = [Toolbar, NerveView, PointsView, BarcodeView, Inspector, FindingsView, CoursesView, EnrichmentView, HolesView];
    this.views = views.map((View) => new View(this));
    this.reset();
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.select(null));
  }

  reset() {
    // What the reader chose. A selection may bring its own for as long as it lasts.
    this.chosen = { stop: this.model.start, choice: this.choices[0] };
    for (const view of this.views) view.reset?.();
    this.select(null);
  }

  /** Colours every point, whatever is selected. */
  colourBy(choice) {
    this.chosen.choice = choice;
    this.setChoice(choice);
    this.greysOthers = false;
    this.draw();
  }

  colourByFeature(feature) {
    this.colourBy(this.choices.find((choice) => choice.feature === feature));
  }

  setChoice(choice) {
    if (choice === this.choice) return;
    this.choice = choice;
    this.colouring = choice.build();
  }

  setStop(stop) {
    this.chosen.stop = stop;
    if (stop === this.stop) return;
    this.stop = stop;
    // These can be watched as they come and go. Other parts hold at one stop alone.
    if (![undefined, "loop", "fault"].includes(this.selection?.kind)) this.selection = null;
    this.draw();
  }

  /** Selects a node, an edge, a part with a `kind`, or nothing. */
  select(part) {
    this.selection = part;
    const own = part?.choice ?? this.choices.find((choice) => choice.isInferred && choice.name === part?.colouring);
    if (!part || part.kind) {
      this.stop = part?.stop ?? this.chosen.stop;
      this.setChoice(own ?? this.chosen.choice);
    }
    this.greysOthers = !(own && part.colouring);
    this.draw();
    byId("inspector").scrollTop = 0;
  }

  toggle(part) {
    this.select(part === this.selection ? null : part);
  }

  /** Selects from farther down the page. */
  reveal(event, part) {
    this.toggle(part);
    this.showMaps(event);
  }

  /** The keyboard's user stays where the focus is. */
  showMaps(event) {
    if (event.detail) byId("maps").scrollIntoView({ block: "nearest" });
  }

  draw() {
    const { model, stop, selection, colouring } = this;
    this.selectedRows = selection && model.rowsOf(selection, stop);
    this.paints = new Map(model.nodesAt(stop).map((node) => [node, colouring.paint(node, model.rowsOf(node, stop))]));
    keepingFocus(() => this.views.forEach((view) => view.draw()));
  }
}

function summaryOf({ nPoints, nCover, features, isSampled, rows }) {
  return [
    counted(nPoints, "row"),
    features && counted(features.total, "feature"),
    `${counted(nCover, "element")} (overlapping groups of similar rows)`,
    isSampled && `sizes and overlaps are exact; points, shares and means use a sample of ${counted(rows.count, "row")}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

try {
  const model = new Model(await unpack(byId("content").textContent));
  byId("summary").textContent = summaryOf(model);
  showAnswer(model);
  if (model.agreement) showAgreement(model.agreement);
  if (model.series) showSeries(model.series, model.palette);
  showRecord(model);
  new App(model);
  document.body.dataset.ready = "true";
} catch (error) {
  byId("summary").textContent = `This report could not be opened: ${error.message}`;
  throw error;
}
