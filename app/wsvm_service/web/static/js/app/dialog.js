import { h } from "../dom.js";

/** Asks in a modal dialog, and resolves to whether the user went ahead. */
export function ask({ title, content, action, dangerous = false }) {
  const goAhead = (event) => {
    event.preventDefault();
    dialog.close("yes");
  };
  const buttons = h(
    "div",
    { class: "actions" },
    h("button", { type: "button", onclick: () => dialog.close() }, "Not now"),
    h("button", { class: dangerous ? "danger" : "primary" }, action),
  );
  const form = h(
    "form",
    { class: "stack", onsubmit: goAhead },
    h("h2", { id: "question" }, title),
    content,
    buttons,
  );
  const dialog = h("dialog", { "aria-labelledby": "question" }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
