// The threshold slider, the barcode beneath it on the same axis, and the Betti numbers.
// The axis is the square root of -log(threshold), which leaves room for the usual thresholds.

const THUMB_RADIUS = 8;
const AXIS_HEIGHT = 20;
const TICKS = [1, 0.5, 0.1, 0.01, 0.9, 1e-3, 0.99, 0.7, 0.3, 0.8, 1e-4, 1e-6, 1e-9, 1e-12, 1e-20];
const KEY_STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };

class BarcodeView {
  constructor(app) {
    this.app = app;
    const { scales, stops, barcode } = app.model;
    // A threshold of 0 lies at infinity, so it is put just past the other stops.
    this.end = stops.at(-1) > 0 ? scales.at(-1) : 1.1 * (scales.at(-2) ?? 1);
    this.places = Array.from(scales, (scale) => this.placeOf(scale));
    this.heights = barcode.degrees.map(({ bars }) => clamp(10 + 7 * bars.length, 34, 72));
    this.slider = byId("slider");
    this.listenToSlider();
    this.surface = byId("barcode");
    this.surface.setAttribute("height", sum(this.heights) + AXIS_HEIGHT);
    this.surface.addEventListener("pointerdown", (event) => this.press(event));
    this.surface.addEventListener("click", ({ target }) => this.highlightAt(target) && app.select(this.highlightAt(target)));
    // Without inference, the barcode is all the evidence there is.
    byId("scales").open = !app.model.agreement;
    // Measured apart from drawing, which would otherwise lay the page out twice at every step.
    const measure = () => (this.length = Math.max(1, this.surface.clientWidth - 2 * THUMB_RADIUS));
    measure();
    onResize(byId("scales"), () => {
      measure();
      this.draw();
    });
    byId("barcode-note").textContent = this.remarks().join(" ");
  }

  listenToSlider() {
    const { app, slider } = this;
    const slide = () => this.slideTo(slider.valueAsNumber);
    // The thumb jumps to a finger at once, before it is known whether the finger means to scroll.
    let isTentative = false;
    filled(slider, {
      onpointerdown: (event) => (isTentative = event.pointerType === "touch"),
      oninput: () => (isTentative ? (isTentative = false) : slide()),
      onpointerup: slide,
      onpointercancel: () => (slider.value = this.places[app.stop]),
      onkeydown: (event) => {
        if (!(event.key in KEY_STEPS)) return;
        event.preventDefault();
        app.setStop(clamp(app.stop + KEY_STEPS[event.key], 0, this.places.length - 1));
      },
    });
  }

  remarks() {
    const { degrees, cutNote } = this.app.model.barcode;
    const goesOn = degrees.some(({ bars }) => bars.some((bar) => (bar.death ?? bar.birth) > this.end));
    return [
      ...degrees
        .filter(({ bars, total }) => bars.length < total)
        .map(({ bars, total, name }) => `${bars.length} of ${whole(total)} ${name} bars are drawn, the longest first.`),
      cutNote,
      goesOn && "The barcode goes on past the slider’s end, where the nerve is too dense to draw.",
    ].filter(Boolean);
  }

  placeOf(scale) {
    return Math.sqrt(clamp(scale / this.end, 0, 1));
  }

  xOf(scale) {
    return THUMB_RADIUS + this.placeOf(scale) * this.length;
  }

  slideTo(place) {
    const gaps = this.places.map((other) => Math.abs(other - place));
    this.app.setStop(gaps.indexOf(Math.min(...gaps)));
    this.slider.value = this.places[this.app.stop];
  }

  highlightAt(target) {
    return this.app.model.highlights[target.dataset.highlight];
  }

  /** A finger here scrolls the page; it has the slider for the threshold. */
  press(down) {
    if (down.button !== 0 || down.pointerType === "touch" || this.highlightAt(down.target)) return;
    const follow = (event) => {
      const x = event.clientX - this.surface.getBoundingClientRect().left;
      this.slideTo((x - THUMB_RADIUS) / this.length);
    };
    this.surface.setPointerCapture(down.pointerId);
    this.surface.onpointermove = follow;
    this.surface.onlostpointercapture = () => (this.surface.onpointermove = null);
    follow(down);
  }

  draw() {
    const { model, stop } = this.app;
    const { degrees, cut } = model.barcode;
    const threshold = brief(model.stops[stop], 4);
    byId("threshold").textContent = threshold;
    this.slider.value = this.places[stop];
    this.slider.setAttribute("aria-valuetext", threshold);
    setChildren(
      byId("betti"),
      degrees.map(({ name, colour }, degree) => {
        const count = model.betti[stop]?.[degree];
        const number = html("b", { style: { color: colour } }, count === undefined ? "?" : whole(count));
        return html("div", { style: { height: `${this.heights[degree]}px` } }, number, " ", plural(count, name));
      }),
    );
    const [x, bottom] = [this.xOf(model.scales[stop]), sum(this.heights)];
    const beyond = { x: this.xOf(cut), width: this.xOf(this.end) - this.xOf(cut), height: bottom };
    setChildren(
      this.surface,
      svg("rect", { class: "beyond", ...beyond }),
      this.drawAxis(bottom),
      degrees.map((band, degree) => this.drawBand(band, sum(this.heights.slice(0, degree)), this.heights[degree])),
      svg("line", { class: "cursor", x1: x, x2: x, y1: 0, y2: bottom }),
    );
  }

  drawAxis(bottom) {
    const taken = [];
    return TICKS.map((threshold) => {
      const x = this.xOf(-Math.log(threshold));
      const isCrowded = taken.some((other) => Math.abs(other - x) < 44) || x > this.length - 8;
      if (isCrowded) return null;
      taken.push(x);
      return [
        svg("line", { class: "rule", x1: x, x2: x, y1: 0, y2: bottom + 4 }),
        svg("text", { x, y: bottom + 16, "text-anchor": "middle" }, brief(threshold)),
      ];
    });
  }

  drawBand({ bars, colour, name }, top, height) {
    const { model, stop, selection } = this.app;
    // In a crowded band, the bars that matter are thicker: long ones, and those to click.
    const lengthOf = ({ birth, death }) => Math.min(death ?? this.end, this.end) - birth;
    const weights = bars.map((bar) => (bar.highlight === null ? 1 + 3 * clamp(lengthOf(bar) / this.end, 0, 1) : 4));
    const pitches = weights.map((weight) => Math.min(10, (weight * (height - 8)) / sum(weights)));
    const base = top + height;
    const shapes = bars.map(({ birth, death, highlight }, index) => {
      const y = top + (height - sum(pitches) + pitches[index]) / 2 + sum(pitches.slice(0, index));
      const half = 0.36 * pitches[index];
      const left = this.xOf(birth);
      const right = Math.max(left + 2, this.xOf(death ?? model.barcode.cut));
      const tip = death === null || death > this.end ? 6 : 0;
      const flags = {
        bar: true,
        alive: birth <= model.scales[stop] && model.scales[stop] < (death ?? model.barcode.cut + 1e-6),
        linked: highlight !== null,
        lit: highlight !== null && selection === model.highlights[highlight],
      };
      const until = death === null ? "onwards" : `to ${brief(Math.exp(-death))}`;
      const d = `M${left},${y - half}H${right}l${tip},${half}l${-tip},${half}H${left}Z`;
      return svg(
        "path",
        { class: classes(flags), d, fill: colour, "data-highlight": highlight ?? "" },
        svg("title", {}, `A ${name} from threshold ${brief(Math.exp(-birth))} ${until}`),
      );
    });
    const floor = { x1: THUMB_RADIUS, x2: THUMB_RADIUS + this.length, y1: base, y2: base };
    return [svg("line", { class: "rule", ...floor }), shapes];
  }
}
