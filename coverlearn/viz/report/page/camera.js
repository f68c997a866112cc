// Zoom, pan, drag and click for a view. Its world has y pointing down, as the screen does.
// A plain turn of the wheel, and a finger that moves up or down, are left to scroll the page.

const ARROWS = { ArrowLeft: [-30, 0], ArrowRight: [30, 0], ArrowUp: [0, -30], ArrowDown: [0, 30] };
// Pixels that a press may stray and still be a click.
const SLACK = { touch: 10, mouse: 4 };

class Camera {
  /**
   * `view.bounds()` is the [left, top, right, bottom] to fit, and `view.move()` redraws.
   * `view.click(target, x, y)` gets a press that did not move, in world units.
   * `view.grab(target)` may return a function that drags something other than the view, by pixels.
   */
  constructor(surface, view) {
    Object.assign(this, { surface, view, isFitted: true });
    surface.addEventListener("pointerdown", (event) => this.press(event));
    surface.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
    surface.addEventListener("keydown", (event) => this.pressKey(event));
    const button = (text, label, onclick) =>
      html("button", { class: "button", title: label, "aria-label": label, onclick }, text);
    const zoomCentre = (factor) => () => this.zoom(factor, this.width / 2, this.height / 2);
    const controls = surface.closest(".view").querySelector(".controls");
    controls.append(button("+", "Zoom in", zoomCentre(1.4)), button("−", "Zoom out", zoomCentre(1 / 1.4)));
    onResize(surface.parentElement, () => (this.isFitted ? this.fit() : view.move()));
  }

  get width() {
    return this.surface.parentElement.clientWidth;
  }

  get height() {
    return this.surface.parentElement.clientHeight;
  }

  fit() {
    const [left, top, right, bottom] = this.view.bounds();
    const room = [this.width, this.height].map((length) => Math.max(1, length - 36));
    this.scale = Math.min(room[0] / (right - left || 1), room[1] / (bottom - top || 1));
    this.fittedScale = this.scale;
    this.x = (this.width - this.scale * (left + right)) / 2;
    this.y = (this.height - this.scale * (top + bottom)) / 2;
    this.isFitted = true;
    this.view.move();
  }

  zoom(factor, x, y) {
    const scale = clamp(this.scale * factor, this.fittedScale / 4, this.fittedScale * 200);
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
    this.pan(0, 0);
  }

  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.isFitted = false;
    this.view.move();
  }

  onSurface(event) {
    const box = this.surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  /** What a drag from the target does, in pixels. Only a mouse moves a picture that fits. */
  dragOf({ target, shiftKey, pointerType }) {
    const drag = !shiftKey && this.view.grab?.(target);
    if (drag) return drag;
    return this.isFitted && pointerType !== "mouse" ? null : (dx, dy) => this.pan(dx, dy);
  }

  pressKey(event) {
    const drag = event.key in ARROWS && this.dragOf({ target: this.surface, shiftKey: event.shiftKey });
    if (!drag) return;
    event.preventDefault();
    drag(...ARROWS[event.key]);
  }

  turnWheel(event) {
    // A pinch on a touchpad comes as the wheel with Ctrl.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-clamp(pixels, -30, 30) / 100), ...this.onSurface(event));
  }

  press(down) {
    if (down.button !== 0 || !down.isPrimary) return;
    let drag = this.dragOf(down);
    let [x, y] = this.onSurface(down);
    let hasMoved = false;
    this.surface.setPointerCapture(down.pointerId);
    this.surface.onpointermove = (event) => {
      const [toX, toY] = this.onSurface(event);
      if (!event.isPrimary || (!hasMoved && Math.hypot(toX - x, toY - y) < (SLACK[down.pointerType] ?? SLACK.mouse))) return;
      if (!hasMoved && down.pointerType === "touch" && Math.abs(toY - y) >= Math.abs(toX - x)) drag = null;
      hasMoved = true;
      drag?.(toX - x, toY - y);
      [x, y] = [toX, toY];
    };
    this.surface.onpointerup = this.surface.onpointercancel = (event) => {
      this.surface.onpointermove = this.surface.onpointerup = this.surface.onpointercancel = null;
      if (hasMoved || event.type === "pointercancel") return;
      this.view.click(down.target, (x - this.x) / this.scale, (y - this.y) / this.scale);
    };
  }
}
