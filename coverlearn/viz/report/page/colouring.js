// Ways to colour the nodes and points. Each has `colours`, a `codes` entry for every row,
// `paint(node, rows)` for a node's look, and for its legend a `remark` and any `keys` or `scale`.

const ABOVE = "#c8452f";
const BELOW = "#2f66b0";

const channels = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
const blend = (from, to, share) => from.map((value, index) => value + share * (to[index] - value));

function elementColouring(model) {
  const colours = model.palette.elements;
  return {
    name: "element",
    colours,
    codes: model.rows.strongest,
    paint: (node) => ({ slices: [{ colour: colours[node.elements[0]], share: 1 }] }),
    remark: "Each point has the colour of the element that it belongs to most.",
  };
}

function classColouring(column) {
  const mix = (rows) => {
    const counts = new Uint32Array(column.names.length);
    const { codes } = column;
    for (let index = 0; index < rows.length; index++) counts[codes[rows[index]]] += 1;
    return column.names
      .map((name, code) => ({ name, code, colour: column.colours[code], count: counts[code] }))
      .filter(({ count }) => count)
      .map((slice) => ({ ...slice, share: slice.count / rows.length }));
  };
  return {
    ...column,
    mix,
    paint(node, rows) {
      const slices = mix(rows);
      if (!column.fitInNodes || !slices.length) return { slices };
      const [first, second] = [...slices].sort((a, b) => b.count - a.count);
      if (first.code >= column.named) return { slices };
      const isClose = second?.code < column.named && second.count >= first.count / 2;
      const both = `${first.name}/${second?.name}`;
      return { slices, tag: isClose && both.length <= 3 ? both : first.name };
    },
    keys: column.names.map((name, code) => ({ name, colour: column.colours[code] })),
    remark: column.fitInNodes && "Beside a node, in bold, is its commonest class.",
  };
}

/** `weightOf(row)` is the number of rows that a row with a value stands for. */
function numberColouring(model, { name, values, gloss = "" }, weightOf = () => 1) {
  const { ramp, blank } = model.palette;
  const [low, high] = extent(values);
  const codeOf = (value) =>
    Number.isFinite(value)
      ? Math.round(clamp((value - low) / (high - low || 1), 0, 1) * (ramp.length - 1))
      : ramp.length;
  const mean = (rows) => {
    let [total, weight] = [0, 0];
    for (const row of rows) {
      if (!Number.isFinite(values[row])) continue;
      total += weightOf(row) * values[row];
      weight += weightOf(row);
    }
    return total / weight;
  };
  const colours = [...ramp, blank];
  const codes = Uint8Array.from(values, codeOf);
  // Enough digits to tell the ends apart, as for years.
  const reach = Math.max(Math.abs(low), Math.abs(high)) / (high - low);
  const digits = clamp(3 + Math.floor(Math.log10(reach)) || 3, 3, 12);
  return {
    name,
    colours,
    codes,
    values,
    mean,
    missing: ramp.length,
    paint: (node, rows) => ({ slices: [{ colour: colours[codeOf(mean(rows))], share: 1 }] }),
    scale: { colours: ramp, low: brief(low, digits), high: brief(high, digits) },
    keys: codes.includes(ramp.length) ? [{ name: "no value in this page", colour: blank }] : [],
    remark: `${gloss} A node shows the mean of its rows.`,
  };
}

/** `values` are in degrees. */
function angleColouring(model, { name, values }) {
  const { wheel, blank } = model.palette;
  const codeOf = (angle) => (Number.isFinite(angle) ? Math.floor((angle / 360 + 1) * wheel.length) % wheel.length : wheel.length);
  const mean = (rows) => {
    let [x, y] = [0, 0];
    for (const row of rows) {
      x += Math.cos((values[row] * Math.PI) / 180) || 0;
      y += Math.sin((values[row] * Math.PI) / 180) || 0;
    }
    return x || y ? ((Math.atan2(y, x) * 180) / Math.PI + 360) % 360 : NaN;
  };
  const colours = [...wheel, blank];
  const codes = Uint8Array.from(values, codeOf);
  return {
    name,
    colours,
    codes,
    mean,
    missing: wheel.length,
    paint: (node, rows) => ({ slices: [{ colour: colours[codeOf(mean(rows))], share: 1 }] }),
    scale: { colours: wheel, low: "0°", high: "360°" },
    keys: codes.includes(wheel.length) ? [{ name: "in another component", colour: blank }] : [],
    remark: "A node shows the mean direction of its rows.",
  };
}

function imageColouring(base, features) {
  return {
    ...base,
    paint(node, rows) {
      const { means, count } = features.meanOf(rows);
      return { ...base.paint(node, rows), image: count ? features.meanImage(means) : null };
    },
    remark: `A node shows its mean image${features.isSampled ? ", estimated from a sample" : ""}.`,
  };
}

function legendOf({ name, keys = [], scale, remark }) {
  const end = (text) => html("span", { class: "end" }, text);
  const ramp = scale && html("span", { class: "ramp", style: { background: `linear-gradient(90deg, ${scale.colours})` } });
  return [html("b", {}, name), scale && [end(scale.low), ramp, end(scale.high)], keys.map((key) => legendKey(key.colour, key.name)), remark && note(remark)];
}

function lineageChoices(model) {
  if (!model.lineage) return [];
  const { branch, pseudotime, fates } = model.lineage;
  const byNumber = (column, gloss) => ({ name: column.name, build: () => numberColouring(model, { ...column, gloss }) });
  return [
    ...(branch.names.length > 1 ? [{ name: branch.name, build: () => classColouring(branch) }] : []),
    byNumber(pseudotime, "The order of the rows from the root, which is no clock."),
    ...fates.map((fate) => byNumber(fate, "How nearly a row lies on the way to that tip.")),
  ];
}

/** Everything to colour by, the default first. `build` is called when one is chosen. */
function colouringChoices(model, features) {
  const choices = model.columns.map((column) => ({
    name: column.name,
    column,
    build: () => (column.codes ? classColouring(column) : numberColouring(model, column)),
  }));
  const byElement = { name: "element", build: () => elementColouring(model) };
  choices.splice(model.rows.labels ? 1 : 0, 0, byElement);
  const angles = model.angles.map((angle) => ({ name: angle.name, isInferred: true, build: () => angleColouring(model, angle) }));
  choices.splice(model.rows.labels ? 1 : 0, 0, ...lineageChoices(model), ...angles);
  if (features?.imageShape) {
    choices.push({ name: "mean image", build: () => imageColouring(choices[0].build(), features) });
  } else if (features) {
    const weightOf = (row) => features.weights[features.slotOf[row]];
    features.names.forEach((name, feature) => {
      const build = () => numberColouring(model, { name, values: features.column(feature) }, weightOf);
      choices.push({ name, feature, build });
    });
  }
  return choices;
}
