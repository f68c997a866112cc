// The nerve, in units of the largest node's radius.

const HUB_RADIUS = 0.52;
const WIDEST_EDGE = 0.28;

class NerveView {
  constructor(app) {
    this.app = app;
    const { layout, nCover } = app.model;
    this.places = range(nCover).map((id) => [layout[2 * id], -layout[2 * id + 1]]);
    this.partOf = new WeakMap();
    this.layers = { triangles: svg("g"), weak: svg("g"), missing: svg("g"), edges: svg("g"), nodes: svg("g") };
    this.world = svg("g", {}, Object.values(this.layers));
    this.surface = setChildren(byId("nerve"), this.world);
    this.camera = new Camera(this.surface, this);
    byId("weak-switch").hidden = !app.model.weakLinks.some((link) => link.isFaint);
    Object.assign(byId("fidelity"), { textContent: app.model.fidelity, hidden: !app.model.fidelity });
    byId("show-weak").addEventListener("change", () => this.drawWeakLinks());
  }

  bounds() {
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      extent(this.places.map((place) => place[axis])),
    );
    const [padX, padY] = [(16 - (right - left)) / 2, (10 - (bottom - top)) / 2].map((pad) =>
      Math.max(1.3, pad),
    );
    return [left - padX, top - padY, right + padX, bottom + padY];
  }

  move() {
    const { x, y, scale } = this.camera;
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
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
      place[0] += dx;
      place[1] += dy;
      node.setAttribute("transform", `translate(${place})`);
      this.drawLinks();
    };
  }

  draw() {
    const { model, stop, selection, paints } = this.app;
    const nodes = model.nodesAt(stop);
    this.edges = model.edgesAt(stop);
    this.strengths = model.strengthsAt(stop);
    this.triangles = model.trianglesAt(stop);
    this.nNodes = nodes.length;
    this.logLargest = Math.log1p(extent(nodes.map((node) => node.sizes[stop]))[1]);
    this.marks = this.findMarks();
    this.surface.setAttribute("class", selection ? `focused ${selection.kind ?? ""}` : "");
    const focused = document.activeElement?.closest(".node")?.dataset.elements;
    setChildren(
      this.layers.nodes,
      nodes.map((node) => this.drawNode(node, paints.get(node))),
    );
    if (focused) this.layers.nodes.querySelector(`[data-elements="${focused}"]`)?.focus();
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
    const opacity = 0.22 / Math.max(1, sum(shades) / this.nNodes) ** 0.8;
    setChildren(
      this.layers.triangles,
      triangles.map((ids, index) => svg("polygon", { class: "triangle", "fill-opacity": opacity * shades[index], points: ids.map((id) => this.places[id]) })),
    );
    this.drawWeakLinks();
    this.drawMissingEdges();
    // At low thresholds every pair meets, and edges of full width would blot out the picture.
    const widest = WIDEST_EDGE / Math.max(1, sum([...this.strengths.values()]) / this.nNodes / 2);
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
        const title = svg("title", {}, `Elements ${elements.join(" and ")} touch. This is not part of the shape.`);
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

  drawNode(node, { slices, text = String(node.elements[0]), image }) {
    const radius = Math.log1p(node.sizes[this.app.stop]) / this.logLargest;
    const circle = (name, r) => svg("circle", { class: name, r });
    const onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.app.select(node);
    };
    const side = 1.2 * radius;
    const fontSize = HUB_RADIUS * radius * (text.length <= 2 ? 1.25 : 1);
    return this.drawPart(
      node,
      "node",
      { transform: `translate(${this.places[node.elements[0]]})`, tabindex: 0, role: "button", onkeydown },
      circle("reach", Math.max(radius, 0.5)),
      circle("rim", radius),
      pieSlices(slices.length ? slices : [{ colour: this.app.model.palette.blank, share: 1 }], radius),
      circle("hub", radius * (image ? 0.82 : HUB_RADIUS)),
      image
        ? svg("image", { href: image, x: -side / 2, y: -side / 2, width: side, height: side })
        : svg("text", { transform: `scale(${fontSize / 11})` }, text),
      // The hub is taken, so the id that the side panel uses goes beside the node.
      (image || this.app.colouring.fitInNodes) &&
        svg("text", { class: "tag", transform: `translate(${0.75 * radius + 0.15} ${-radius - 0.05}) scale(0.04)` }, `#${node.elements[0]}`),
      circle("veil", radius + 0.02),
      circle("halo", radius + 0.16),
    );
  }
}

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
