// Building elements and wording numbers. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const range = (length) => Array.from({ length }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function filled(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value);
  }
  return setChildren(element, children);
}

/** Children may be nested in arrays; null and false are skipped. */
function setChildren(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) fragment.append(child);
  }
  element.replaceChildren(fragment);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A class attribute from the names whose value is true. */
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");
const swatch = (colour) => html("span", { class: "swatch", style: { background: colour } });
const legendKey = (colour, name) => html("span", { class: "key", title: name }, swatch(colour), name);
const note = (...text) => html("p", { class: "note" }, text);

const grouping = new Intl.NumberFormat("en-US");
const whole = (count) => grouping.format(count);
const plural = (count, noun) => `${noun}${count === 1 ? "" : "s"}`;
const counted = (count, noun) => `${whole(count)} ${plural(count, noun)}`;
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

function brief(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e7 || (size > 0 && size < 1e-3)) {
    return Number(value.toPrecision(digits)).toExponential();
  }
  return size >= 1000 ? whole(Math.round(value)) : String(Number(value.toPrecision(digits)));
}

/** The least and greatest finite value; infinite if there is none. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** Calls `draw` whenever the element changes size. */
function onResize(element, draw) {
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(element);
}

/** The attributes that make a drawn shape act as a button. */
function asButton(act) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    act(event);
  };
  return { tabindex: 0, role: "button", onkeydown };
}

/** Redraws. A control that is replaced hands the focus to that of its `data-key`, or to its panel's heading. */
function keepingFocus(draw) {
  const focused = document.activeElement;
  const panel = focused?.closest("[data-keeps-focus]");
  draw();
  if (!panel || focused.isConnected) return;
  const twin = [...panel.querySelectorAll("[data-key]")].find((control) => control.dataset.key === focused.dataset.key);
  (twin ?? panel.querySelector("h2") ?? panel).focus({ preventScroll: true });
}
