import { h } from "../dom.js";
import { action } from "./feedback.js";

/**
 * Asks in a modal dialog, and resolves to whether the user went ahead. Without a `confirm` text they cannot.
 * Going ahead runs `work`, if there is any, and the dialog stays open to show its refusal.
 */
export function ask({ title, content, confirm, dangerous = false, work }) {
  const outlet = h("div");
  const goAhead = action(outlet, async () => {
    await work?.();
    dialog.close("yes");
  });
  const buttons = h(
    "div",
    { class: "actions" },
    h("button", { type: "button", onclick: () => dialog.close() }, confirm ? "Not now" : "Close"),
    confirm && h("button", { class: dangerous ? "danger" : "primary" }, confirm),
  );
  const heading = h("h2", { id: "question" }, title);
  const form = h("form", { class: "stack", onsubmit: goAhead }, heading, content, outlet, buttons);
  const dialog = h("dialog", { "aria-labelledby": "question" }, form);
  document.body.append(dialog);
  dialog.showModal();
  // Back leaves the view that asked, and so withdraws the question.
  const withdraw = () => dialog.close();
  addEventListener("hashchange", withdraw);
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      removeEventListener("hashchange", withdraw);
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
