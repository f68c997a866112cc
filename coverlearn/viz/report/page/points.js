// The rows on their projection. Dots are stamped into pixels: canvas paths are too slow for 100,000.

const UNLIT = [222, 225, 230];

class PointsView {
  constructor(app) {
    this.app = app;
    const { points, count } = app.model.rows;
    this.xs = Float32Array.from(range(count), (row) => points[2 * row]);
    this.ys = Float32Array.from(range(count), (row) => -points[2 * row + 1]);
    // Scrambled, so that rows sorted by class are not painted one class over another.
    const scramble = (row) => Math.imul(row, 0x9e3779b1) >>> 0;
    this.order = Uint32Array.from(range(count)).sort((a, b) => scramble(a) - scramble(b));
    this.canvas = byId("points");
    this.camera = new Camera(this.canvas, this);
  }

  bounds() {
    const [[left, right], [top, bottom]] = [extent(this.xs), extent(this.ys)];
    return [left, top, right, bottom];
  }

  move() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.paint();
    });
  }

  /** Selects the strongest element of the point under the pointer. */
  click(target, x, y) {
    const { model } = this.app;
    let [nearest, least] = [null, (10 / this.camera.scale) ** 2];
    this.xs.forEach((rowX, row) => {
      const squared = (rowX - x) ** 2 + (this.ys[row] - y) ** 2;
      if (squared < least) [nearest, least] = [row, squared];
    });
    this.app.select(nearest === null ? null : model.nodes[model.rows.strongest[nearest]]);
  }

  draw() {
    const { model, selectedRows, colouring } = this.app;
    if (this.colouring === colouring && this.lit === selectedRows) return;
    [this.colouring, this.lit] = [colouring, selectedRows];
    const remarks = [
      `projection: ${model.projectionName}`,
      model.isSampled && `a sample of ${whole(model.rows.count)}`,
      selectedRows && `${whole(selectedRows.length)} lit`,
    ];
    byId("points-note").textContent = remarks.filter(Boolean).join(" · ");
    this.move();
  }

  paint() {
    const { camera, canvas, colouring, lit } = this;
    const ratio = Math.min(2, window.devicePixelRatio);
    canvas.width = Math.max(1, Math.round(camera.width * ratio));
    canvas.height = Math.max(1, Math.round(camera.height * ratio));
    const image = new ImageData(canvas.width, canvas.height);
    image.data.fill(255);
    const magnified = clamp((camera.scale / camera.fittedScale) ** 0.4, 1, 2.5);
    const radiusFor = (count) => ratio * magnified * clamp(110 / Math.sqrt(count), 0.75, 3.2);
    const radius = radiusFor(this.order.length);
    const palette = colouring.colours.map(channels);
    const colourOf = (row) => palette[colouring.codes[row]];
    if (lit) {
      const viewpoint = String([camera.x, camera.y, camera.scale, canvas.width, canvas.height]);
      if (this.backdrop?.viewpoint !== viewpoint) {
        this.stamp(image, ratio, this.order, radius, () => UNLIT);
        this.backdrop = { viewpoint, pixels: image.data.slice() };
      }
      image.data.set(this.backdrop.pixels);
      this.stamp(image, ratio, lit, (radius + radiusFor(lit.length || 1)) / 2, colourOf);
    } else {
      const isMissing = (row) => colouring.codes[row] === colouring.missing;
      this.stamp(image, ratio, this.order.filter(isMissing), radius, colourOf);
      const known = this.order.filter((row) => !isMissing(row));
      this.stamp(image, ratio, known, radiusFor(known.length || 1), colourOf);
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  stamp({ data, width, height }, ratio, rows, radius, colourOf) {
    const { x: shiftX, y: shiftY, scale } = this.camera;
    for (const row of rows) {
      const x = ratio * (shiftX + scale * this.xs[row]);
      const y = ratio * (shiftY + scale * this.ys[row]);
      const colour = colourOf(row);
      const right = Math.min(width - 1, x + radius + 0.5);
      const bottom = Math.min(height - 1, y + radius + 0.5);
      for (let py = Math.max(0, Math.ceil(y - radius - 0.5)); py <= bottom; py++) {
        for (let px = Math.max(0, Math.ceil(x - radius - 0.5)); px <= right; px++) {
          const coverage = radius + 0.5 - Math.sqrt((px - x) * (px - x) + (py - y) * (py - y));
          if (coverage <= 0) continue;
          const alpha = 0.85 * Math.min(1, coverage);
          const at = 4 * (py * width + px);
          for (let channel = 0; channel < 3; channel++) {
            data[at + channel] += alpha * (colour[channel] - data[at + channel]);
          }
        }
      }
    }
  }
}
