// The answer in words, the agreement between covers, and the list of loops and faults.

const ANSWER_COLOUR = "#1f7f66";
const RIVAL_COLOURS = ["#f0a860", "#a3c4ee", "#c9aee6", "#ecd578", "#eeaac6"];
const OTHER_READING = "#cfd3da";
const UNREAD = "#f6f7f9";
const HIGHLIGHT_HEADINGS = { hole: "Inferred holes", loop: "Loops", fault: "Faults, dashed red on the nerve" };

class HighlightsView {
  constructor(app) {
    this.app = app;
    const { highlights, nHighlights, stops, holes } = app.model;
    this.buttons = new Map(
      highlights.map((found) => {
        const onclick = () => app.select(app.selection === found ? null : found);
        const threshold = html("span", { class: "note" }, `at ${brief(stops[found.stop], 2)}`);
        return [found, html("button", { class: `highlight ${found.kind}`, onclick }, html("span", {}, found.title), threshold)];
      }),
    );
    const lists = ["hole", "loop", "fault"].map((kind) => {
      // Near misses are no holes. Their place is the chart of the evidence.
      const counts = (_, index) => kind !== "hole" || !(holes?.listed[index]?.strength < 1);
      const listed = highlights.filter((found) => found.kind === kind).filter(counts).map((found) => this.buttons.get(found));
      return listed.length > 0 && [html("h3", {}, HIGHLIGHT_HEADINGS[kind]), listed];
    });
    const unlisted = nHighlights - highlights.length;
    setChildren(byId("highlights"), lists, unlisted > 0 && note(`${whole(unlisted)} more are not listed.`));
    byId("highlights").hidden = !lists.some(Boolean);
    byId("fault-switch").hidden = !highlights.some((found) => found.kind === "fault");
    byId("mark-faults").addEventListener("change", () => app.draw());
  }

  draw() {
    for (const [found, button] of this.buttons) {
      button.setAttribute("aria-pressed", found === this.app.selection);
    }
  }
}

function showAgreement(agreement) {
  const { words, confident, runnersUp, doubts } = agreement;
  byId("answer").hidden = false;
  byId("answer-words").textContent = words;
  byId("answer-verdict").textContent = confident ? "confident" : "not confident";
  byId("answer-verdict").classList.toggle("confident", confident);
  const rivals = runnersUp.slice(0, 2).map((rival) => `${rival.words} (${percent(rival.share)})`);
  // Single covers are noisy, and their votes are no doubt about a confident answer.
  const nextBest = rivals.length && !confident ? `Some covers, read alone, give: ${rivals.join("; ")}` : "";
  byId("answer-detail").textContent = doubts.length ? `In doubt: ${doubts.join("; ")}.` : nextBest;
  byId("answer-evidence").textContent = agreement.evidence;
  byId("methods").hidden = !agreement.methods;
  byId("methods-sentence").textContent = agreement.methods;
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
