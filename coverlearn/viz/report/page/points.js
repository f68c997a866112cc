// The rows on their projection. Dots are stamped into pixels: canvas paths are too slow for 100,000.

const UNLIT = [222, 225, 230];
const OUTLINE = [31, 39, 51];
const RADIANS_A_PIXEL = 0.008;

class PointsView {
  constructor(app) {
    this.app = app;
    this.axes = app.model.rows.axes.map((axis) => {
      const middle = extent(axis)[1] / 2;
      return Float32Array.from(axis, (value) => value - middle);
    });
    this.canvas = byId("points");
    this.camera = new Camera(this.canvas, this);
    this.canTurn = this.axes.length === 3;
    byId("points-gloss").textContent = `Each dot is a row. ${this.canTurn ? "Drag to turn them." : "A flat view can hide a hole, or make one."}`;
  }

  reset() {
    this.xs = this.axes[0].slice();
    this.ys = this.axes[1].map((y) => -y);
    this.depths = this.axes[2]?.slice();
    // Scrambled, so that rows sorted by class are not painted one class over another.
    const scramble = (row) => Math.imul(row, 0x9e3779b1) >>> 0;
    this.scrambled ??= Uint32Array.from(this.xs.keys()).sort((a, b) => scramble(a) - scramble(b));
    this.order = this.scrambled;
    this.camera.fit();
  }

  grab() {
    if (!this.canTurn) return null;
    return (dx, dy) => {
      rotate(this.xs, this.depths, RADIANS_A_PIXEL * dx);
      rotate(this.ys, this.depths, RADIANS_A_PIXEL * dy);
      this.order = null;
      this.move();
    };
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
    const { model, selection, colouring, greysOthers } = this.app;
    // A part that brings its own colouring is shown by that, on every row.
    const selectedRows = selection?.colouring === colouring.name && !greysOthers ? null : this.app.selectedRows;
    if (this.colouring === colouring && this.lit === selectedRows) return;
    [this.colouring, this.lit] = [colouring, selectedRows];
    const remarks = [
      `projection: ${model.projectionName}`,
      model.isSampled && `a sample of ${whole(model.rows.count)}`,
      selectedRows && `${whole(selectedRows.length)} ${greysOthers ? "lit" : "outlined"}`,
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
    this.order ??= backToFront(this.depths);
    const magnified = clamp((camera.scale / camera.fittedScale) ** 0.4, 1, 2.5);
    const radiusFor = (count) => ratio * magnified * clamp(110 / Math.sqrt(count), 0.75, 3.2);
    const radius = radiusFor(this.order.length);
    const palette = colouring.colours.map(channels);
    const colourOf = (row) => palette[colouring.codes[row]];
    const isLit = new Uint8Array(this.order.length);
    lit?.forEach((row) => (isLit[row] = 1));
    const front = this.order.filter((row) => isLit[row]);
    const frontRadius = (radius + radiusFor(front.length || 1)) / 2;
    if (lit && this.app.greysOthers) {
      const viewpoint = String([camera.x, camera.y, camera.scale, canvas.width, canvas.height]);
      if (this.backdrop?.viewpoint !== viewpoint || this.backdrop.order !== this.order) {
        this.stamp(image, ratio, this.order, radius, () => UNLIT);
        this.backdrop = { viewpoint, order: this.order, pixels: image.data.slice() };
      }
      image.data.set(this.backdrop.pixels);
    } else {
      const isMissing = (row) => colouring.codes[row] === colouring.missing;
      this.stamp(image, ratio, this.order.filter(isMissing), radius, colourOf);
      const known = this.order.filter((row) => !isMissing(row));
      this.stamp(image, ratio, known, radiusFor(known.length || 1), colourOf);
      this.stamp(image, ratio, front, frontRadius + ratio, () => OUTLINE);
    }
    this.stamp(image, ratio, front, frontRadius, colourOf);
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

/** Turns the points in place, so that the near ones move along the axis. */
function rotate(axis, depths, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let row = 0; row < axis.length; row++) {
    const along = axis[row];
    axis[row] = cos * along + sin * depths[row];
    depths[row] = cos * depths[row] - sin * along;
  }
}

/** The rows by depth. Each key holds a depth and a row, since plain numbers sort far faster. */
function backToFront(depths) {
  const keys = Float64Array.from(depths, (depth, row) => Math.round(depth + 2 ** 17) * depths.length + row);
  return Uint32Array.from(keys.sort(), (key) => key % depths.length);
}
