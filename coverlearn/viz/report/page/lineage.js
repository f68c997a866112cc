// A feature against pseudotime, with a line for each branch, and what changes on a branch.

const COURSE = { width: 280, left: 40, top: 6, bottom: 110, height: 128 };
const [MOST_BINS, FEWEST_IN_A_BIN, MOST_DOTS] = [10, 12, 700];
const MOST_COURSES = 12;

/** For each branch, the [pseudotime, mean] of bins of equally many rows. It starts where its parent ends. */
function coursesOf({ branch, parents, pseudotime }, { values, mean }) {
  const times = pseudotime.values;
  const byBranch = parents.map(() => []);
  values.forEach((value, row) => Number.isFinite(value) && byBranch[branch.codes[row]].push(row));
  const courses = [];
  for (const [index, rows] of byBranch.entries()) {
    rows.sort((a, b) => times[a] - times[b]);
    const nBins = rows.length && clamp(Math.floor(rows.length / FEWEST_IN_A_BIN), 1, MOST_BINS);
    const bins = range(nBins).map((bin) => rows.slice((bin * rows.length) / nBins, ((bin + 1) * rows.length) / nBins));
    const own = bins.map((bin) => [times[bin[bin.length >> 1]], mean(bin)]);
    const start = courses[parents[index]]?.findLast(([time]) => time < own[0]?.[0]);
    courses.push(start ? [start, ...own] : own);
  }
  return courses;
}

/** The chart of a colouring by numbers. A selected branch stands out. */
function courseChart({ model, selection }, colouring, withDots) {
  const { width, left, top, bottom, height } = COURSE;
  const { branch, pseudotime } = model.lineage;
  const { values, name } = colouring;
  const courses = (colouring.courses ??= coursesOf(model.lineage, colouring));
  const known = withDots ? range(values.length).filter((row) => Number.isFinite(values[row])) : [];
  const dotted = known.filter((_, index) => index % Math.ceil(known.length / MOST_DOTS) === 0);
  const [low, high] = extent([...courses.flat().map(([, mean]) => mean), ...dotted.map((row) => values[row])]);
  const place = ([time, value]) => [left + (width - left - 4) * time, bottom - ((bottom - top) * (value - low)) / (high - low || 1)];
  const isFaint = (index) => withDots && selection?.kind === "branch" && selection.index !== index;
  const unit = 10 ** (Math.floor(Math.log10(high - low || 1)) - 1);
  const tick = (value) => brief(unit * Math.round(value / unit), 6);
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
  return svg(
    "svg",
    { class: "course", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${name} against pseudotime` },
    svg("path", { class: "axes", d: `M${left},${top}V${bottom}H${width}` }),
    [text(left - 4, top + 7, "end", tick(high)), text(left - 4, bottom, "end", tick(low))],
    [text(left, height - 4, "start", "root"), text(width, height - 4, "end", "pseudotime →")],
    dotted.map((row) => {
      const [[cx, cy], index] = [place([pseudotime.values[row], values[row]]), branch.codes[row]];
      return svg("circle", { cx, cy, r: 1.3, fill: branch.colours[index], opacity: isFaint(index) ? 0.08 : 0.3 });
    }),
    courses.map((course, index) => {
      // A line of no length is drawn as a dot.
      const points = [...course, ...course.slice(-1)].map(place);
      return svg("polyline", { points, stroke: branch.colours[index], opacity: isFaint(index) ? 0.3 : 1 });
    }),
  );
}

const branchKeys = ({ branch }) => html("div", { class: "keys" }, branch.names.map((name, index) => legendKey(branch.colours[index], name)));

/** For the side panel: whatever numbers the pictures are coloured by, along the branches. */
function shownCourse(app) {
  const { model, colouring } = app;
  if (!model.lineage || !colouring.values || colouring.values === model.lineage.pseudotime.values) return null;
  return html("div", { id: "course" }, html("h3", {}, `${colouring.name} along the branches`), courseChart(app, colouring, true), branchKeys(model.lineage));
}

/** For the side panel: the features that change most on the selected branch. */
function branchTrends(app) {
  const { model, features, selection } = app;
  const kinds = [
    ["along", "What rises or falls along it", "The correlation with pseudotime.", (effect) => effect.toFixed(2)],
    ["fork", "What parts it from the other side of its fork", "The difference, in standard deviations.", (effect) => `${effect.toFixed(1)} σ`],
  ];
  return kinds.map(([kind, heading, gloss, figureOf]) => {
    const trends = model.lineage.trends.filter((trend) => trend.branch === selection.title && trend.kind === kind);
    const largest = Math.max(1, ...trends.map(({ effect }) => Math.abs(effect)));
    const lines = trends.map(({ feature, effect }) => {
      const attributes = { "data-key": `${kind} ${feature}`, onclick: () => app.colourByFeature(feature) };
      return signedLine(attributes, features.names[feature], effect / largest, figureOf(Math.abs(effect)));
    });
    return lines.length > 0 && [html("h3", {}, heading), html("div", { id: `trends-${kind}` }, lines), note(gloss, " Click one to plot it.")];
  });
}

/** A card of small charts: each branch's leading features in turn. */
class CoursesView {
  constructor(app) {
    const { lineage } = app.model;
    if (!lineage) return;
    const placeIn = (trend) => lineage.trends.filter(({ branch, kind }) => branch === trend.branch && kind === trend.kind).indexOf(trend);
    const leading = new Set([...lineage.trends].sort((a, b) => placeIn(a) - placeIn(b)).map(({ feature }) => feature));
    const choices = [...leading].slice(0, MOST_COURSES).flatMap((feature) => app.choices.filter((choice) => choice.feature === feature));
    const charts = choices.map((choice) => {
      const onclick = (event) => {
        app.colourBy(choice);
        app.showMaps(event);
      };
      return html("button", { class: "chart", onclick }, html("b", { class: "name" }, choice.name), courseChart(app, choice.build(), false));
    });
    byId("courses").hidden = !charts.length;
    setChildren(byId("course-list"), branchKeys(lineage), html("div", { class: "wave-grid" }, charts));
  }

  draw() {}
}
