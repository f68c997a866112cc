// The run's record: training curves, settings and the reader's notes.

const CURVE = { left: 46, right: 250, top: 8, bottom: 84 };

function showRecord({ history, settings, notes }) {
  const section = (id, listId, items) => {
    byId(id).hidden = !items.length;
    setChildren(byId(listId), items);
  };
  const setting = ([key, value]) => html("div", {}, html("dt", {}, key), html("dd", {}, value));
  section("training", "curves", history.map(drawCurve));
  section("settings", "setting-list", settings.map(setting));
  section("notes", "note-list", notes.map((text) => html("li", {}, text)));
}

function drawCurve({ name, values }) {
  const { left, right, top, bottom } = CURVE;
  const [low, high] = extent(values);
  const isLog = low > 0 && high > 100 * low;
  const warp = isLog ? Math.log : (value) => value;
  const yOf = (value) => {
    const share = high > low ? (warp(value) - warp(low)) / (warp(high) - warp(low)) : 0.5;
    return bottom - share * (bottom - top);
  };
  // A value that is not finite leaves a gap.
  const steps = Array.from(values, (value, epoch) => {
    if (!Number.isFinite(value)) return "";
    const x = left + ((right - left) * epoch) / Math.max(1, values.length - 1);
    const point = `${x.toFixed(1)},${yOf(value).toFixed(1)}`;
    return Number.isFinite(values[epoch - 1]) ? `L${point}` : `M${point}h0`;
  });
  const levels = [...new Set([low, high])].filter(Number.isFinite).map((value) => [
    svg("line", { class: "rule", x1: left, x2: right, y1: yOf(value), y2: yOf(value) }),
    svg("text", { x: left - 5, y: yOf(value) + 4, "text-anchor": "end" }, brief(value)),
  ]);
  return html(
    "figure",
    { class: "curve" },
    html(
      "figcaption",
      {},
      html("b", { class: "name" }, name),
      html("span", { class: "note" }, `ends at ${brief(values.at(-1))}`),
    ),
    svg(
      "svg",
      { viewBox: `0 0 ${right} ${bottom + 18}`, role: "img", "aria-label": name },
      levels,
      svg("path", { d: steps.join("") }),
      svg("text", { x: left, y: bottom + 15 }, "1"),
      isLog && svg("text", { x: (left + right) / 2, y: bottom + 15, "text-anchor": "middle" }, "log scale"),
      svg("text", { x: right, y: bottom + 15, "text-anchor": "end" }, whole(values.length)),
    ),
  );
}
