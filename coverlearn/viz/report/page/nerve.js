// The nerve, in units of the largest node's radius.

const HUB_RADIUS = 0.52;
const WIDEST_EDGE = 0.28;
const AXIS_DROP = 4;
// In pixels: the page's font for drawings, and the least that can be read.
const [FONT, SMALLEST_FONT] = [11, 8];

class NerveView {
  constructor(app) {
    this.app = app;
    this.partOf = new WeakMap();
    this.layers = { triangles: svg("g"), weak: svg("g"), missing: svg("g"), edges: svg("g"), nodes: svg("g"), texts: svg("g") };
    this.world = svg("g", {}, Object.values(this.layers));
    this.surface = setChildren(byId("nerve"), this.world);
    this.camera = new Camera(this.surface, this);
    byId("weak-switch").hidden = !app.model.weakLinks.some((link) => link.isFaint);
    byId("fidelity").textContent = app.model.fidelity;
    for (const id of ["show-weak", "mark-faults"]) byId(id).addEventListener("change", () => this.draw());
    byId("save-svg").addEventListener("click", () => saveNerveAsSvg(this));
    byId("save-png").addEventListener("click", () => saveNerveAsPng(this));
  }

  reset() {
    const { layout, nCover } = this.app.model;
    this.places = range(nCover).map((id) => [layout[2 * id], -layout[2 * id + 1]]);
    for (const box of [byId("show-weak"), byId("mark-faults")]) box.checked = box.defaultChecked;
    this.camera.fit();
  }

  bounds() {
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      extent(this.places.map((place) => place[axis])),
    );
    const [padX, padY] = [(16 - (right - left)) / 2, (10 - (bottom - top)) / 2].map((pad) =>
      Math.max(1.3, pad),
    );
    const { landmarks, isInTime } = this.app.model;
    const room = landmarks.length ? 1 : 0;
    return [left - padX - room, top - padY - room, right + padX + (isInTime ? 3 : room), bottom + padY + (isInTime ? AXIS_DROP : room)];
  }

  move() {
    const { x, y, scale } = this.camera;
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    if (this.nodes && scale !== this.drawnScale) keepingFocus(() => this.drawNodes());
  }

  partAt(target) {
    return this.partOf.get(target.closest(".node, .edge")) ?? null;
  }

  click(target) {
    this.app.select(this.partAt(target));
  }

  grab(target) {
    const node = target.closest(".node");
    if (!node) return null;
    const place = this.places[node.dataset.elements];
    return (dx, dy) => {
      place[0] += dx / this.camera.scale;
      place[1] += dy / this.camera.scale;
      node.setAttribute("transform", `translate(${place})`);
      this.drawTexts();
      this.drawLinks();
    };
  }

  draw() {
    const { model, stop, selection } = this.app;
    const nodes = (this.nodes = model.nodesAt(stop));
    this.edges = model.edgesAt(stop);
    this.strengths = model.strengthsAt(stop);
    this.triangles = model.trianglesAt(stop);
    this.logLargest = Math.log1p(extent(nodes.map((node) => node.sizes[stop]))[1]);
    this.marks = this.findMarks();
    this.surface.setAttribute("class", selection ? `focused ${selection.kind ?? ""}` : "");
    this.surface.classList.toggle("veiled", Boolean(selection) && this.app.greysOthers);
    this.drawNodes();
    this.drawLinks();
    byId("nerve-counts").textContent = [
      counted(nodes.length, "node"),
      counted(this.edges.length, "edge"),
      this.triangles ? counted(this.triangles.length, "triangle") : "too many triangles to draw",
    ].join(" · ");
  }

  markedFaults() {
    const { model, stop, selection } = this.app;
    return model.highlights
      .filter((found) => found.kind === "fault" && found.stop === stop)
      .filter((fault) => byId("mark-faults").checked || fault === selection);
  }

  /** The nodes and edges, by their joined ids, that are lit, next to a lit node, or at fault. */
  findMarks() {
    const { selection } = this.app;
    const keysOf = (part) => [...part.elements, ...(part.edges ?? [part.elements])].map(String);
    const isNode = selection && !selection.kind && selection.elements.length === 1;
    const touching = this.edges.filter((edge) => isNode && edge.elements.includes(selection.elements[0]));
    const faults = this.markedFaults();
    return {
      lit: new Set(selection ? keysOf(selection) : []),
      near: new Set(touching.flatMap(keysOf)),
      faulty: new Set(faults.flatMap(({ elements, edges }) => (edges.length ? edges : elements).map(String))),
    };
  }

  drawPart(part, kind, attributes, ...children) {
    const { model, stop } = this.app;
    const key = String(part.elements);
    const flags = Object.keys(this.marks).filter((name) => this.marks[name].has(key));
    const group = svg(
      "g",
      { class: [kind, ...flags].join(" "), "data-elements": key, ...attributes },
      svg("title", {}, `${model.titleOf(part)}: ${counted(part.sizes[stop], "row")}`),
      children,
    );
    this.partOf.set(group, part);
    return group;
  }

  drawLinks() {
    const triangles = this.triangles ?? [];
    const shadeOf = (...ends) => Math.min(1, 2 * this.strengths.get(String(ends)));
    // As faint as its faintest side, so that a few stray rows don't shade a hole over.
    const shades = triangles.map(([a, b, c]) => Math.min(shadeOf(a, b), shadeOf(a, c), shadeOf(b, c)));
    const opacity = 0.22 / Math.max(1, sum(shades) / this.nodes.length) ** 0.8;
    setChildren(
      this.layers.triangles,
      triangles.map((ids, index) => {
        const lit = this.app.selection?.kind === "void" && ids.every((id) => this.marks.lit.has(String(id)));
        const points = ids.map((id) => this.places[id]);
        return svg("polygon", { class: classes({ triangle: true, lit }), "fill-opacity": opacity * (lit ? 1 : shades[index]), points });
      }),
    );
    this.drawWeakLinks();
    this.drawMissingEdges();
    // At low thresholds every pair meets, and edges of full width would blot out the picture.
    const widest = WIDEST_EDGE / Math.max(1, sum([...this.strengths.values()]) / this.nodes.length / 2);
    setChildren(
      this.layers.edges,
      this.edges.map((edge) => {
        const [[x1, y1], [x2, y2]] = edge.elements.map((id) => this.places[id]);
        const width = Math.max(0.03, widest * this.strengths.get(String(edge.elements)));
        const shade = 0.25 + 0.65 * shadeOf(...edge.elements);
        const line = (name, stroke) => svg("line", { class: name, x1, y1, x2, y2, "stroke-width": stroke });
        return this.drawPart(edge, "edge", { "stroke-opacity": shade }, line("reach", width + 0.3), line("stroke", width));
      }),
    );
  }

  /** Elements that touch in the data, and have no edge in the nerve. */
  drawWeakLinks() {
    const lines = this.app.model.weakLinks
      .filter(({ isFaint }) => !isFaint || byId("show-weak").checked)
      .filter(({ elements }) => !this.strengths.has(String(elements)))
      .map(({ elements, strength }) => {
        const [[x1, y1], [x2, y2]] = elements.map((id) => this.places[id]);
        const title = svg("title", {}, `Elements ${elements.join(" and ")} touch, but share no rows. This is not part of the shape.`);
        return svg("line", { class: "weak", x1, y1, x2, y2, "stroke-width": 0.04 + 0.16 * strength }, title);
      });
    setChildren(this.layers.weak, lines);
  }

  /** A fault may be an edge that the nerve ought to have and lacks. */
  drawMissingEdges() {
    const { selection } = this.app;
    const present = new Set(this.edges.map((edge) => String(edge.elements)));
    const faults = this.markedFaults();
    const lines = faults.map((fault) =>
      fault.edges
        .filter((edge) => !present.has(String(edge)))
        .map((edge) => {
          const [[x1, y1], [x2, y2]] = edge.map((id) => this.places[id]);
          const attributes = { class: classes({ missing: true, lit: fault === selection }), "data-elements": edge };
          return svg("line", { ...attributes, x1, y1, x2, y2 });
        }),
    );
    setChildren(this.layers.missing, lines);
  }

  /** Their text depends on the zoom, so that it can be read at any. */
  drawNodes() {
    this.drawnScale = this.camera.scale;
    setChildren(this.layers.nodes, this.nodes.map((node) => this.drawNode(node, this.app.paints.get(node))));
    this.drawTexts();
  }

  radiusOf(node) {
    return Math.log1p(node.sizes[this.app.stop]) / this.logLargest;
  }

  hasRoomForId({ image }) {
    return !image && HUB_RADIUS * this.camera.scale >= SMALLEST_FONT;
  }

  /** What stands beside the nodes, over all of them. */
  drawTexts() {
    const size = Math.min(1.3, FONT / this.camera.scale);
    const texts = this.nodes.map((node) => {
      const [[x, y], radius, paint] = [this.places[node.elements[0]], this.radiusOf(node), this.app.paints.get(node)];
      const [id, hasRoom] = [node.elements[0], this.hasRoomForId(paint)];
      const [, words, [right, up] = []] = this.app.model.landmarks.find(([element]) => element === id) ?? [];
      const rise = up * (radius + ((up > 0 ? paint.tag : !hasRoom) ? 1.9 : 0.9) * size);
      return [
        !hasRoom && nodeText("id outside", id, x, y + radius + 0.75 * size, 0.9 * size),
        words && nodeText(classes({ landmark: true, outside: true, right }), words, x + right * (radius + 0.35), y - rise, size),
        paint.tag && nodeText("tag outside", paint.tag, x + 0.8 * radius + 0.15, y - 0.8 * radius - 0.4 * size, 1.15 * size),
      ];
    });
    setChildren(this.layers.texts, texts, this.app.model.isInTime && this.timeAxis(size));
  }

  timeAxis(size) {
    const [[left, right], [, bottom]] = [0, 1].map((axis) => extent(this.places.map((place) => place[axis])));
    const [y, barb] = [bottom + AXIS_DROP, 0.4 * size];
    const d = `M${left},${y}H${right}m${-barb},${-barb}l${barb},${barb}l${-barb},${barb}`;
    return [svg("path", { class: "time-axis", d, "stroke-width": 0.1 * size }), nodeText("axis", "pseudotime", (left + right) / 2, y + size, size)];
  }

  drawNode(node, { slices, image }) {
    const radius = this.radiusOf(node);
    const id = String(node.elements[0]);
    const circle = (name, r) => svg("circle", { class: name, r });
    const side = 1.2 * radius;
    const inHub = HUB_RADIUS * radius * (id.length <= 2 ? 1.25 : 1);
    return this.drawPart(
      node,
      "node",
      { transform: `translate(${this.places[id]})`, "data-key": id, ...asButton(() => this.app.select(node)) },
      circle("reach", Math.max(radius, 0.5)),
      circle("rim", radius),
      pieSlices(slices.length ? slices : [{ colour: this.app.model.palette.blank, share: 1 }], radius),
      image && [circle("hub", 0.82 * radius), svg("image", { href: image, x: -side / 2, y: -side / 2, width: side, height: side })],
      this.hasRoomForId({ image }) && [circle("hub", HUB_RADIUS * radius), nodeText("id", id, 0, 0, inHub)],
      circle("veil", radius + 0.02),
      circle("halo", radius + 0.16),
    );
  }
}

const nodeText = (name, words, x, y, size) => svg("text", { class: name, transform: `translate(${x} ${y}) scale(${size / FONT})` }, words);

function pieSlices(slices, radius) {
  if (slices.length === 1) return svg("circle", { r: radius, fill: slices[0].colour });
  const onRim = (turn) => [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)];
  let turn = 0;
  return slices.map(({ colour, share }) => {
    const from = onRim(turn);
    turn += share;
    const arc = `A${radius},${radius} 0 ${share > 0.5 ? 1 : 0} 1 ${onRim(turn)}`;
    return svg("path", { d: `M0,0L${from}${arc}Z`, fill: colour });
  });
}
