// The answer in words, and the lists of what can be lit: findings, faults, and the barcode's loops.

/** What a part is, by its kind, for the side panel. */
const GLOSSES = {
  component: "A group of rows that lies apart from the others.",
  ring: "A way round a gap in the data, as in a cycle.",
  void: "A hollow that the rows enclose, as the skin of a ball does.",
  tip: "An end of the shape, with the rows from there to the first fork.",
  branch: "A stretch of the lineage, from the root or a fork to the next fork or a tip.",
  miss: "Chance often leaves a gap as clear as this one, so it is not counted.",
  loop: "A ring of the nerve at this threshold. It was not tested against chance.",
};

function glossOf({ kind, isClosed, colouring }) {
  return [
    GLOSSES[kind],
    isClosed && "The lit ring of nodes goes round it once.",
    isClosed === false && "No ring of the nerve goes round it; the lit nodes lie on it.",
    kind === "ring" && colouring && "Each point has the colour of its place on the way round.",
  ]
    .filter(Boolean)
    .join(" ");
}

function showAnswer({ headline, agreement, landmarks, lineage }) {
  byId("tip-gloss").hidden = !landmarks.length;
  const nGaps = lineage?.bridgedGaps;
  if (nGaps) byId("branches").after(note(`Pseudotime crosses ${counted(nGaps, "gap")} between separate groups of rows, whose order rests on which lie nearest.`));
  byId("answer-words").textContent = headline;
  if (!agreement) return;
  const { confident, runnersUp, doubts, remarks } = agreement;
  byId("answer-verdict").textContent = confident ? "confident" : "not confident";
  byId("answer-verdict").classList.toggle("confident", confident);
  const rivals = runnersUp.slice(0, 2).map((rival) => `${rival.words} (${percent(rival.share)})`);
  // Single covers are noisy, and their votes are no doubt about a confident answer.
  const nextBest = rivals.length && !confident ? `Some covers, read alone, give: ${rivals.join("; ")}` : "";
  byId("answer-detail").textContent = doubts.length ? `In doubt: ${doubts.join("; ")}.` : nextBest;
  byId("answer-remarks").textContent = remarks;
}

class FindingsView {
  constructor(app) {
    this.app = app;
    this.buttons = new Map();
    const { findings, highlights, nHighlights, agreement, start } = app.model;
    // The nerve's own loops are findings only where nothing was inferred.
    const listOf = ({ kind, stop }) => {
      if (kind === "miss") return null;
      if (kind === "branch") return "branches";
      if (stop !== start || (kind === "loop" && agreement)) return "elsewhere";
      return kind === "fault" ? "faults" : "findings";
    };
    for (const id of ["findings", "branches", "faults", "elsewhere"]) {
      const listed = [...findings, ...highlights].filter((part) => listOf(part) === id);
      byId(id).hidden = !listed.length;
      byId(id).append(...listed.map((part) => this.buttonFor(part)));
    }
    const unlisted = nHighlights - highlights.length;
    if (unlisted > 0) byId("elsewhere").after(note(`${whole(unlisted)} more are not listed.`));
  }

  buttonFor(part) {
    const { title, kind, colour, confident, evidence = [], threshold, stop } = part;
    const facts = [kind === "tip" && this.labelAtEndOf(part), confident === false && "doubtful", evidence[0], stop !== this.app.model.start && `at ${brief(threshold, 2)}`];
    const attributes = { class: `finding ${kind}`, style: { borderLeftColor: colour ?? "" }, onclick: () => this.app.toggle(part) };
    const button = html("button", attributes, html("b", {}, title), " ", html("span", { class: "note" }, facts.filter(Boolean).join(", ")));
    this.buttons.set(part, button);
    return button;
  }

  /** The label that most of a tip's rows in its last element have, if there is one. */
  labelAtEndOf(tip) {
    const { model, baseColouring } = this.app;
    const slices = model.rows.labels && baseColouring.mix?.(model.rowsOf(tip).filter((row) => model.rows.strongest[row] === tip.end));
    const main = slices?.find(({ share, code }) => share > 0.5 && code < baseColouring.named);
    return main && `“${main.name}”`;
  }

  draw() {
    for (const [part, button] of this.buttons) button.setAttribute("aria-pressed", part === this.app.selection);
  }
}
