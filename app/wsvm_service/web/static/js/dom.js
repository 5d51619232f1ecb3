// Builds elements. Strings only ever become text nodes or attribute values, so users' text stays text.
import { inPageTerms } from "./terms.js";

function configure(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined || value === null || value === false) continue;
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") setStyle(element, value);
    else element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

export function h(tag, attributes = {}, ...children) {
  return configure(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return configure(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replaces an element's children. Lists are flattened; false, null and undefined are left out. */
export function fill(element, ...children) {
  const present = (child) => child !== false && child !== null && child !== undefined;
  element.replaceChildren(...children.flat(Infinity).filter(present));
  return element;
}

/** The security policy forbids style attributes, but allows properties set from a script. */
export function setStyle(element, properties) {
  for (const [property, value] of Object.entries(properties)) element.style.setProperty(property, value);
}

/** A label or a name from the user's data: cut short if long, and isolated from the text around it. */
export function named(value) {
  return h("bdi", { class: "name", title: String(value) }, String(value));
}

export function card(title, explanation, ...content) {
  return h(
    "section",
    { class: "card", "aria-label": title },
    h("header", {}, h("h2", {}, title), explanation && h("p", { class: "hint" }, explanation)),
    content,
  );
}

export function disclosure(summary, ...content) {
  return h("details", {}, h("summary", {}, summary), content);
}

/** A region that scrolls sideways on a narrow screen, by keyboard too. */
export function scroller(label, content) {
  return h("div", { class: "scroller", role: "group", tabindex: 0, "aria-label": label }, content);
}

/** `columns` is a list of {title, cell: (row, index) => content, numeric, wide}. */
export function table(label, columns, rows) {
  const kind = (column) => (column.numeric ? "numeric" : column.wide ? "wide" : null);
  const titles = columns.map((column) => h("th", { scope: "col", class: kind(column) }, column.title));
  const line = (row, index) =>
    h(
      "tr",
      {},
      columns.map((column) => h("td", { class: kind(column) }, column.cell(row, index))),
    );
  return scroller(label, h("table", {}, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, rows.map(line))));
}

/** Says that a long list was cut short, if it was. */
export function shortened(shown, total, things, which = "first") {
  const text = `Showing the ${which} ${shown.toLocaleString("en")} of ${total.toLocaleString("en")} ${things}.`;
  return total > shown && h("p", { class: "hint" }, text);
}

export function warningList(warnings) {
  if (!warnings?.length) return null;
  return h(
    "div",
    { class: "notice warning", role: "group", "aria-label": "Warnings", tabindex: warnings.length > 5 && 0 },
    h("strong", {}, "Worth a look"),
    h(
      "ul",
      {},
      warnings.map((warning) => h("li", {}, inPageTerms(warning))),
    ),
  );
}
