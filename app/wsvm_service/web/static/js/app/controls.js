// Form controls and page furniture that several views share.
import { h } from "../dom.js";

let fieldsMade = 0;

export function field(label, control, hint) {
  control.id = `field-${++fieldsMade}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    control,
    hint && h("p", { class: "hint", id: `${control.id}-hint` }, hint),
  );
}

/** `options` is a list of [value, text], or of [value, text, disabled]. */
export function select(options, chosen, attributes = {}) {
  const option = ([value, text, disabled]) =>
    h("option", { value: String(value), selected: value === chosen, disabled }, String(text));
  return h("select", attributes, options.map(option));
}

export function textInput(attributes = {}) {
  return h("input", { type: "text", autocapitalize: "off", spellcheck: "false", ...attributes });
}

export function button(text, onclick, kind) {
  return h("button", { type: "button", class: kind, onclick }, text);
}

export function fileButton(text, onFile) {
  const input = h("input", { type: "file", hidden: true });
  input.addEventListener("change", () => {
    const [file] = input.files;
    // Without this, choosing the same file again after mending it would be no change.
    input.value = "";
    if (file) onFile(file);
  });
  return [button(text, () => input.click()), input];
}

export function dropZone(invitation, hint, onFile, ...otherButtons) {
  const ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  const ondragleave = () => zone.classList.remove("over");
  const ondrop = (event) => {
    event.preventDefault();
    ondragleave();
    if (event.dataTransfer.files.length) onFile(event.dataTransfer.files[0]);
  };
  const zone = h(
    "div",
    { class: "drop-zone", ondragover, ondragleave, ondrop },
    h("div", {}, h("p", { class: "invitation" }, invitation), h("p", { class: "hint" }, hint)),
    h("div", { class: "actions" }, fileButton("Choose a file", onFile), otherButtons),
  );
  return zone;
}

export function pageHeading(title, subtitle, ...actions) {
  return h(
    "header",
    { class: "page-heading" },
    h("div", {}, h("h1", { tabindex: -1 }, title), subtitle && h("p", { class: "subtitle" }, subtitle)),
    actions.length > 0 && h("div", { class: "actions" }, actions),
  );
}
