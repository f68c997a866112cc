// The strongest path between two nodes, and the features that change along it.

const PATH_FEATURES = 14;

/** Each edge costs the inverse of its connectivity. Null if no path joins the two. */
function strongestPath(model, stop, from, to) {
  const costs = new Map([[from, 0]]);
  const cameFrom = new Map();
  const done = new Set();
  const edges = model.edgesAt(stop);
  while (!done.has(to)) {
    const open = [...costs].filter(([element]) => !done.has(element));
    if (!open.length) return null;
    const [here, cost] = open.reduce((best, entry) => (entry[1] < best[1] ? entry : best));
    done.add(here);
    for (const edge of edges.filter(({ elements }) => elements.includes(here))) {
      const [next, further] = [sum(edge.elements) - here, cost + 1 / model.connectivity(edge, stop)];
      if (further >= (costs.get(next) ?? Infinity)) continue;
      costs.set(next, further);
      cameFrom.set(next, here);
    }
  }
  const elements = [to];
  while (elements[0] !== from) elements.unshift(cameFrom.get(elements[0]));
  return elements;
}

/** The path as something to select, like a highlight. */
function pathSelection(model, stop, elements) {
  const rowBits = new Uint8Array((model.rows.count + 7) >> 3);
  for (const element of elements) {
    for (const row of model.rowsOf(model.nodes[element], stop)) rowBits[row >> 3] |= 1 << (row & 7);
  }
  const edges = elements.slice(1).map((element, step) => [elements[step], element].sort((a, b) => a - b));
  return { kind: "path", title: `Path from ${elements[0]} to ${elements.at(-1)}`, elements, edges, stop, rowBits };
}

function pathMenu(app, from) {
  const { model, stop } = app;
  const targets = model.reachableFrom(from, stop).filter((element) => element !== from);
  const onchange = (event) => app.select(pathSelection(model, stop, strongestPath(model, stop, from, Number(event.target.value))));
  const options = targets.map((element) => html("option", { value: element }, `#${element}`));
  return (
    targets.length > 0 &&
    html("label", { id: "path-menu" }, "What changes on the way to", html("select", { id: "path-to", onchange }, html("option", {}, "…"), options))
  );
}

/** A strip for each feature that varies most between the path's nodes, in the order of their peaks. */
function pathDetails(app) {
  const { model, features, selection, paints } = app;
  const nodes = selection.elements.map((element) => model.nodes[element]);
  const strip = (name, cells, attributes = {}) =>
    html(attributes.onclick ? "button" : "div", { class: "line strip", ...attributes }, html("span", { class: "name" }, name), html("span", { class: "cells" }, cells));
  const heading = [
    strip("", nodes.map((node) => html("span", {}, String(node.elements[0])))),
    strip(app.colouring.name, nodes.map((node) => meter(paints.get(node).slices))),
  ];
  if (!features) return heading;
  const means = nodes.map((node) => features.meanOf(model.rowsOf(node, selection.stop)).means);
  const profiles = range(features.names.length)
    .filter((feature) => features.step[feature] > 0)
    .map((feature) => {
      const shifts = means.map((own) => (own[feature] - features.overall.means[feature]) / features.spreads[feature]);
      const [low, high] = extent(shifts);
      return { feature, shifts, change: high - low, peak: shifts.indexOf(high) };
    })
    .sort((a, b) => b.change - a.change)
    .slice(0, PATH_FEATURES)
    .sort((a, b) => a.peak - b.peak);
  const strips = profiles.map(({ feature, shifts }) => {
    const cells = shifts.map((shift, step) => {
      const colour = blend([245, 246, 248], channels(shift > 0 ? ABOVE : BELOW), Math.min(1, Math.abs(shift) / 2) || 0);
      return html("span", { title: `mean ${brief(means[step][feature])}`, style: { background: `rgb(${colour})` } });
    });
    return strip(features.names[feature], cells, { onclick: () => app.colourByFeature(feature) });
  });
  return [heading, html("div", { id: "path-features" }, strips), note("Red is above the overall mean and blue below, in full at 2 σ. Click one to colour by it.")];
}
