// What each cover reads at each scale, and the sentence for a methods section.

const ANSWER_COLOUR = "#1f7f66";
const RIVAL_COLOURS = ["#f0a860", "#a3c4ee", "#c9aee6", "#ecd578", "#eeaac6"];
const OTHER_READING = "#cfd3da";
const UNREAD = "#f6f7f9";

function showMethods(sentence) {
  byId("methods").hidden = !sentence;
  byId("methods-sentence").textContent = sentence;
  byId("copy-methods").addEventListener("click", () => {
    // The newer clipboard interface is closed to a page in a notebook's frame.
    getSelection().selectAllChildren(byId("methods-sentence"));
    document.execCommand("copy");
  });
}

function showAgreement(agreement) {
  const { runnersUp } = agreement;
  showMethods(agreement.methods);
  byId("agreement").hidden = !agreement.covers.length;

  const answers = [agreement, ...runnersUp.slice(0, RIVAL_COLOURS.length)];
  const colours = [ANSWER_COLOUR, ...RIVAL_COLOURS];
  const colourOf = new Map(answers.map(({ betti }, rank) => [betti.join(", "), colours[rank]]));
  setChildren(
    byId("heat-legend"),
    answers.map((answer, rank) => legendKey(colours[rank], answer.words)),
    legendKey(OTHER_READING, "something else"),
    agreement.readings.includes(-1) && legendKey(UNREAD, "not read"),
  );
  const draw = () => drawHeatMap(agreement, colourOf);
  draw();
  onResize(byId("agreement"), draw);
}

/** Stretches of scales over which one cover reads the same; `reading` is null where it has none. */
function stretchesOf({ readings, scales, betti }, cover) {
  const stretches = [];
  for (let column = 0; column < scales.length; column++) {
    const start = (cover * scales.length + column) * betti.length;
    const numbers = readings.subarray(start, start + betti.length);
    const reading = numbers.includes(-1) ? null : numbers.join(", ");
    if (stretches.at(-1)?.reading === reading) stretches.at(-1).to = column;
    else stretches.push({ reading, from: column, to: column });
  }
  return stretches;
}

function drawHeatMap(agreement, colourOf) {
  const { covers, scales } = agreement;
  const surface = byId("heat-map");
  const left = 14 + 6.5 * Math.max(5, ...covers.map((name) => name.length));
  const cell = Math.max(1, surface.clientWidth - left) / scales.length;
  const pitch = covers.length > 24 ? 15 : 21;
  const bottom = pitch * covers.length;
  const label = (x, y, anchor, text, style = {}) =>
    svg("text", { x, y, "text-anchor": anchor, "dominant-baseline": "central", style }, text);
  const rows = covers.map((name, cover) => {
    const middle = pitch * (cover + 0.5) - 1;
    const boxes = stretchesOf(agreement, cover).map(({ reading, from, to }) => {
      const [x, width] = [left + cell * from, cell * (to - from + 1)];
      const fill = reading === null ? UNREAD : (colourOf.get(reading) ?? OTHER_READING);
      const title = `${name}, scales ${brief(scales[from])} to ${brief(scales[to])}: ${reading ?? "not read"}`;
      const ink = { fill: fill === ANSWER_COLOUR ? "white" : "var(--ink)", pointerEvents: "none" };
      return [
        svg("rect", { x, y: pitch * cover, width: Math.max(0.5, width - 1), height: pitch - 2, fill }, svg("title", {}, title)),
        reading !== null && width > 6 * reading.length && label(x + width / 2, middle, "middle", reading, ink),
      ];
    });
    return [label(left - 8, middle, "end", name), boxes];
  });
  const every = Math.ceil(70 / cell);
  const ticks = range(scales.length)
    .filter((column) => column % every === 0 && cell * (scales.length - column) > 20)
    .map((column) => label(left + cell * (column + 0.5), bottom + 10, "middle", brief(scales[column], 2)));
  surface.setAttribute("height", bottom + 20);
  setChildren(surface, rows, ticks, label(left - 14, bottom + 10, "end", "share"));
}
