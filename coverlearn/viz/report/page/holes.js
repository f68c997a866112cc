// Each inferred hole against the noise, and the features that rise and fall round each loop.

const HOLE_PITCH = 28;
const WAVE = { width: 200, top: 4, bottom: 50 };

class HolesView {
  constructor(app) {
    this.app = app;
    const { findings, angles } = app.model;
    this.listed = findings.filter((found) => "strength" in found);
    byId("holes").hidden = !this.listed.length;
    onResize(byId("holes"), () => keepingFocus(() => this.draw()));
    const waves = angles.filter(({ followers }) => followers.length).map((angle) => this.wavesOf(angle));
    byId("waves").hidden = !waves.length;
    setChildren(byId("wave-list"), waves);
  }

  draw() {
    const { model, selection } = this.app;
    if (byId("holes").hidden) return;
    const [{ listed }, { weakest }] = [this, model.agreement];
    const surface = byId("hole-chart");
    const [left, top] = [Math.min(420, surface.clientWidth / 2 + 20), 18];
    const bottom = top + HOLE_PITCH * listed.length;
    const highest = 1.3 * Math.max(10, ...listed.map(({ seen, strength }) => Math.max(strength, ...seen)));
    const width = Math.max(60, surface.clientWidth - left - 14);
    const xOf = (strength) => left + (width * Math.log(Math.max(strength, weakest) / weakest)) / Math.log(highest / weakest);
    const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor, "dominant-baseline": "central" }, words);
    const rows = listed.map((found, index) => {
      const { strength, confident, colour, coverSizes: sizes, seen, evidence } = found;
      const y = top + HOLE_PITCH * (index + 0.5);
      const ladder = [...new Set(sizes)].sort((a, b) => a - b);
      const dots = Array.from(seen, (value, cover) => {
        const cy = y + 16 * (ladder.indexOf(sizes[cover]) / Math.max(1, ladder.length - 1) - 0.5);
        const title = svg("title", {}, `${sizes[cover]} elements: ${brief(value)}`);
        return svg("circle", { cx: xOf(value), cy, r: 2.2, fill: colour, opacity: 0.45 }, title);
      });
      const onclick = (event) => this.app.reveal(event, found);
      return svg(
        "g",
        { class: classes({ evidence: true, lit: selection === found }), "data-key": index, onclick, ...asButton(onclick) },
        svg("rect", { x: 0, y: y - HOLE_PITCH / 2, width: "100%", height: HOLE_PITCH }),
        text(4, y, "start", found.title),
        text(left - 14, y, "end", evidence.slice(0, left < 420 ? 1 : 2).join(", ") || strength.toFixed(2)),
        dots,
        svg("path", { d: `M${xOf(strength)},${y - 7}l7,7l-7,7l-7,-7z`, stroke: colour, "stroke-width": 1.5, fill: confident ? colour : "white" }),
      );
    });
    const ticks = [0.1, 1, 10, 100, 1000].filter((tick) => tick < highest);
    surface.setAttribute("height", bottom + 18);
    setChildren(
      surface,
      svg("rect", { class: "noise", x: left - 6, y: top, width: xOf(1) - left + 6, height: bottom - top }),
      [text(xOf(1) - 4, 8, "end", "noise"), text(xOf(1) + 4, 8, "start", "p < 0.05")],
      rows,
      ticks.map((tick) => text(xOf(tick), bottom + 10, "middle", brief(tick))),
    );
  }

  wavesOf({ name, followers }) {
    const { width, top, bottom } = WAVE;
    const ramp = html("span", { class: "turn", style: { background: `linear-gradient(90deg, ${this.app.model.palette.wheel})` } });
    const figures = followers.map((feature) => {
      const [low, high] = extent(feature.means);
      const points = Array.from(feature.means, (mean, bin) => [
        (width * (bin + 0.5)) / feature.means.length,
        bottom - ((bottom - top) * (mean - low)) / (high - low || 1),
      ]).filter(([, y]) => Number.isFinite(y));
      const about = `peak ${Math.round(feature.peak)}° · ${percent(feature.explained)}`;
      return html(
        "figure",
        { class: "curve", title: `from ${brief(low)} to ${brief(high)}` },
        html("figcaption", {}, html("b", { class: "name" }, feature.name), html("span", { class: "note" }, about)),
        svg("svg", { viewBox: `0 0 ${width} ${bottom + 4}`, role: "img", "aria-label": feature.name }, svg("path", { d: `M${points.join("L")}` })),
        ramp.cloneNode(),
      );
    });
    return [html("h3", {}, `By ${name}, from 0° to 360°`), html("div", { class: "wave-grid" }, figures)];
  }
}
