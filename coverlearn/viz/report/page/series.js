// A time series, with each step in the colour of its phase.

const SERIES = { left: 56, top: 18, bottom: 104 };

function showSeries({ nSteps, positions, channels, angles }, palette) {
  byId("series").hidden = false;
  const shown = positions.length < nSteps ? `; the first ${whole(positions.length)} of ${whole(nSteps)} steps` : "";
  byId("series-note").textContent = (angles.length ? "coloured by phase" : "it has no phase") + shown;
  const colourOf = (angle) => palette.wheel[Math.floor((angle / 360) * palette.wheel.length) % palette.wheel.length];
  const chart = ({ name, values }, phases, loop) => {
    const { left, top, bottom } = SERIES;
    const [[low, high], last] = [extent(values), positions.at(-1)];
    const width = Math.max(60, byId("series-list").clientWidth - left - 6);
    const dots = range(values.length)
      .filter((step) => Number.isFinite(values[step]))
      .map((step) => ({
        cx: (left + (width * positions[step]) / last).toFixed(1),
        cy: (bottom - ((bottom - top) * (values[step] - low)) / (high - low || 1)).toFixed(1),
        r: values.length > 1000 ? 1.3 : 2.2,
        fill: phases && colourOf(phases[step]),
      }));
    const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
    return svg(
      "svg",
      { height: bottom + 18, role: "img", "aria-label": name },
      svg("path", { d: `M${dots.map(({ cx, cy }) => `${cx},${cy}`).join("L")}` }),
      phases && dots.map((dot) => svg("circle", dot)),
      text(left, 10, "start", angles.length > 1 ? `${name}, by loop ${loop + 1}` : name),
      [text(left - 6, top + 4, "end", brief(high)), text(left - 6, bottom, "end", brief(low))],
      [text(left, bottom + 15, "start", "step 0"), text(left + width, bottom + 15, "end", whole(Math.round(last)))],
    );
  };
  const colourings = angles.length ? angles : [null];
  const draw = () => setChildren(byId("series-list"), colourings.map((phases, loop) => channels.map((each) => chart(each, phases, loop))));
  draw();
  onResize(byId("series"), draw);
}
