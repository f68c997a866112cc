// The controls above the pictures: what to colour by, a search for a feature, and the reset.

const MATCHES_SHOWN = 8;
const byName = new Intl.Collator("en", { numeric: true }).compare;

class Toolbar {
  constructor(app) {
    this.app = app;
    const { choices } = app;
    const option = (choice) => html("option", { value: choices.indexOf(choice) }, choice.name);
    const features = choices.filter((choice) => "feature" in choice).sort((a, b) => byName(a.name, b.name));
    const group = features.length > 0 && html("optgroup", { label: "Features" }, features.map(option));
    this.menu = setChildren(byId("colouring"), choices.filter((choice) => !("feature" in choice)).map(option), group);
    this.menu.addEventListener("change", () => app.colourBy(choices[this.menu.value]));
    if (features.length) this.menu.parentElement.after(featureSearch(app, "search"));
    byId("reset").addEventListener("click", () => app.reset());
  }

  draw() {
    const { choice, choices, colouring, model, stop } = this.app;
    byId("moved").hidden = stop === model.start;
    byId("moved").textContent = `Shown at threshold ${brief(model.stops[stop], 4)}; the headline is for ${brief(model.stops[model.start], 4)}.`;
    if (choice === this.choice) return;
    this.choice = choice;
    this.menu.value = choices.indexOf(choice);
    setChildren(byId("legend"), legendOf(colouring));
  }
}

/** The features whose names hold the text: the very name first, then those that start with it. */
function matchingFeatures(choices, text) {
  const rankOf = ({ name }) => (name === text ? 0 : name.toLowerCase().startsWith(text.toLowerCase()) ? 1 : 2);
  return choices
    .filter((choice) => "feature" in choice && choice.name.toLowerCase().includes(text.toLowerCase()))
    .sort((a, b) => rankOf(a) - rankOf(b) || byName(a.name, b.name));
}

/** A box that lists matches as one types. Enter takes the first, and the arrows move among them. */
function featureSearch(app, id) {
  const { names, total } = app.features;
  const list = html("div", { class: "matches", hidden: "" });
  const close = () => {
    input.value = "";
    list.hidden = true;
  };
  const choose = (choice) => {
    input.focus();
    close();
    app.colourBy(choice);
  };
  const oninput = () => {
    const text = input.value.trim();
    const matches = matchingFeatures(app.choices, text);
    const among = names.length < total ? ` among the ${whole(names.length)} of ${whole(total)} features in this page` : "";
    list.hidden = !text;
    setChildren(
      list,
      matches.slice(0, MATCHES_SHOWN).map((choice) => html("button", { class: "name", onclick: () => choose(choice) }, choice.name)),
      matches.length > MATCHES_SHOWN && note(`and ${whole(matches.length - MATCHES_SHOWN)} more`),
      !matches.length && note(`No match${among}.`),
    );
  };
  const onkeydown = (event) => {
    if (list.hidden) return;
    const order = [input, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) order[order.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === input) order[1]?.click();
    else if (event.key === "Escape") [input.focus(), close()];
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  const label = "Find a gene or feature";
  const input = html("input", { id, type: "search", placeholder: label, "aria-label": label, autocomplete: "off", oninput });
  const box = html("div", { class: "search", onkeydown }, input, list);
  document.addEventListener("click", (event) => box.contains(event.target) || close());
  return box;
}
