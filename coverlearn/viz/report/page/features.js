// Means of the features over a set of rows. The features may be those of a weighted sample.

class Features {
  constructor(stored, nRows) {
    Object.assign(this, stored);
    this.isSampled = this.rows.length < nRows;
    this.slotOf = new Int32Array(nRows).fill(-1);
    this.rows.forEach((row, slot) => (this.slotOf[row] = slot));
    this.overall = this.meanOf(this.rows);
    const width = this.names.length;
    const squares = new Float64Array(width);
    this.weights.forEach((weight, slot) => {
      for (let feature = 0; feature < width; feature++) {
        squares[feature] += weight * (this.valueAt(slot, feature) - this.overall.means[feature]) ** 2;
      }
    });
    this.spreads = squares.map((total) => Math.sqrt(total / this.overall.weight));
    this.darkest = extent(this.low.map((low, feature) => low + this.spanOf(feature)))[1];
    this.lightest = extent(this.low)[0];
  }

  valueAt(slot, feature) {
    return this.low[feature] + this.step[feature] * this.codes[slot * this.names.length + feature];
  }

  spanOf(feature) {
    const topCode = 2 ** (8 * this.codes.BYTES_PER_ELEMENT) - 1;
    return this.step[feature] * topCode;
  }

  /** One value a row of the page, NaN outside the sample. */
  column(feature) {
    return Float64Array.from(this.slotOf, (slot) => (slot < 0 ? NaN : this.valueAt(slot, feature)));
  }

  meanOf(rows) {
    const { codes, low, step } = this;
    const width = this.names.length;
    const totals = new Float64Array(width);
    let [weight, count] = [0, 0];
    for (const row of rows) {
      const slot = this.slotOf[row];
      if (slot < 0) continue;
      const share = this.weights[slot];
      for (let feature = 0; feature < width; feature++) {
        totals[feature] += share * codes[slot * width + feature];
      }
      weight += share;
      count += 1;
    }
    const means = totals.map((total, feature) => low[feature] + (step[feature] * total) / weight);
    return { means, weight, count };
  }

  /** The features whose means lie furthest from the `others`, in standard deviations. */
  contrasts(means, others, limit) {
    return range(means.length)
      .filter((feature) => this.step[feature] > 0)
      .map((feature) => ({
        feature,
        shift: (means[feature] - others[feature]) / this.spreads[feature],
      }))
      .sort((a, b) => Math.abs(b.shift) - Math.abs(a.shift))
      .slice(0, limit);
  }

  meanImage(means) {
    return this.image((pixel) => {
      const ink = (means[pixel] - this.lightest) / (this.darkest - this.lightest || 1);
      return blend([255, 255, 255], [20, 25, 35], ink);
    });
  }

  differenceImage(means, others) {
    const differences = means.map((mean, pixel) => mean - others[pixel]);
    const largest = extent(differences.map(Math.abs))[1] || 1;
    return this.image((pixel) => {
      const colour = channels(differences[pixel] > 0 ? ABOVE : BELOW);
      return blend([255, 255, 255], colour, Math.abs(differences[pixel]) / largest);
    });
  }

  image(colourOf) {
    const [height, width] = this.imageShape;
    const pixels = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height; pixel++) {
      pixels.data.set([...colourOf(pixel), 255], 4 * pixel);
    }
    const canvas = html("canvas", { width, height });
    canvas.getContext("2d", { willReadFrequently: true }).putImageData(pixels, 0, 0);
    return canvas.toDataURL();
  }
}
