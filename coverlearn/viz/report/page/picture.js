// The nerve as it is shown, with its legend, as an SVG or PNG file that stands alone.

const PAINT = [
  ...["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "stroke-linecap", "opacity"],
  ...["paint-order", "font-size", "font-style", "font-weight", "text-anchor", "dominant-baseline"],
];
const LEGEND = { pitch: 18, letter: 6.8, margin: 14, ramp: 160 };
// Sharp in print at the width of a page.
const PNG_SCALE = 3;

/** Text that XML can hold. */
const printable = (text) => text.replace(/\p{Cc}/gu, " ");

/** A copy with the page's styles written into it; null for what paints nothing. */
function paintedCopy(element) {
  const style = getComputedStyle(element);
  const valueOf = (name) => style.getPropertyValue(name).replace("rgba(0, 0, 0, 0)", "none").replaceAll("px", "");
  const isBlank = valueOf("stroke") === "none" && (valueOf("fill") === "none" || element.tagName === "line");
  if (element.tagName === "title" || style.display === "none" || style.opacity === "0" || isBlank) return null;
  const copy = element.cloneNode();
  for (const name of ["class", "tabindex", "role"]) copy.removeAttribute(name);
  for (const name of PAINT) copy.setAttribute(name, valueOf(name));
  return setChildren(copy, element.tagName === "text" ? printable(element.textContent) : Array.from(element.children, paintedCopy));
}

/** The legend in columns of at most `height`, and the width that it takes. */
function drawLegend({ name, keys = [], scale }, height) {
  const { pitch, letter, margin, ramp } = LEGEND;
  const text = (x, y, words, more = {}) => svg("text", { x, y, "font-size": 12, fill: "#1f2733", ...more }, printable(words));
  const top = margin + pitch * (scale ? 4.5 : 2);
  const inColumn = Math.max(1, Math.floor((height - top) / pitch));
  const column = 30 + letter * Math.max(0, ...keys.map((key) => key.name.length));
  const marks = keys.map((key, index) => {
    const [x, y] = [column * Math.floor(index / inColumn), top + pitch * (index % inColumn)];
    return [svg("circle", { cx: x + 5, cy: y - 4, r: 5, fill: key.colour }), text(x + 15, y, key.name)];
  });
  const step = scale && ramp / scale.colours.length;
  const bar = scale && [
    scale.colours.map((fill, index) => svg("rect", { x: step * index, y: margin + 1.5 * pitch, width: step + 0.5, height: 10, fill })),
    text(0, margin + 3 * pitch, scale.low),
    text(ramp, margin + 3 * pitch, scale.high, { "text-anchor": "end" }),
  ];
  const width = Math.max(column * Math.ceil(keys.length / inColumn), scale ? ramp : 0, 1.1 * letter * name.length);
  return { width: width + margin, parts: [text(0, margin + pitch, name, { "font-weight": "bold" }), bar, marks] };
}

function nervePicture({ world, camera, app }) {
  const { colouring } = app;
  const { height } = camera;
  const legend = colouring.keys || colouring.scale ? drawLegend(colouring, height) : { width: 0 };
  const width = Math.ceil(camera.width + legend.width);
  const picture = svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "Helvetica, Arial, sans-serif" },
    svg("rect", { width, height, fill: "white" }),
    svg("svg", { width: camera.width, height }, paintedCopy(world)),
    svg("g", { transform: `translate(${camera.width} 0)` }, legend.parts),
  );
  return { width, height, source: new XMLSerializer().serializeToString(picture) };
}

function saveNerveAsSvg(view) {
  saveFile(new Blob([nervePicture(view).source], { type: "image/svg+xml" }), "nerve.svg");
}

async function saveNerveAsPng(view) {
  const { width, height, source } = nervePicture(view);
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
  await image.decode();
  const canvas = html("canvas", { width: PNG_SCALE * width, height: PNG_SCALE * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => saveFile(blob, "nerve.png"));
}
