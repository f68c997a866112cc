// Two elements compared, or the strongest path between them, with the features that differ.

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

/** Some elements and the edges from each to the next, as a part to select. */
function partThrough({ model, stop, choice }, elements, about) {
  const rows = elements.flatMap((element) => [...model.rowsOf(model.nodes[element], stop)]);
  const edges = elements.slice(1).map((element, step) => [elements[step], element].sort((a, b) => a - b));
  return { ...model.partOn(rows, stop), elements, edges, choice, ...about };
}

/** Choosing in the menu changes nothing, so that the arrow keys can go through it. */
function compareMenu(app, from) {
  const { model, stop } = app;
  const others = model.nodesAt(stop).map((node) => node.elements[0]).filter((element) => element !== from);
  if (!others.length) return null;
  const other = () => Number(menu.value);
  const path = () => strongestPath(model, stop, from, other());
  const compare = () => app.select(partThrough(app, [from, other()], { kind: "pair", title: `Elements ${from} and ${other()}` }));
  const follow = () => app.select(partThrough(app, path(), { kind: "path", title: `Path from ${from} to ${other()}` }));
  const pathButton = html("button", { id: "show-path", class: "button", onclick: follow }, "Path to it");
  const onchange = () => {
    pathButton.disabled = !path();
    pathButton.title = pathButton.disabled ? "No path of the nerve joins the two." : "";
  };
  const menu = html("select", { id: "other", "aria-label": "Another element", onchange }, others.map((element) => html("option", { value: element }, `#${element}`)));
  onchange();
  const compareButton = html("button", { id: "compare", class: "button", onclick: compare }, "Compare");
  return [html("h3", {}, "With another element"), html("div", { id: "compare-menu" }, menu, compareButton, pathButton)];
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
    return strip(features.names[feature], cells, { "data-key": feature, onclick: () => app.colourByFeature(feature) });
  });
  return [heading, html("div", { id: "path-features" }, strips), note("Red is above the mean of all rows and blue below, in full at 2 standard deviations. Click one to colour by it.")];
}
