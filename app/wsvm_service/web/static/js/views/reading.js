// The options for reading a file, which open by themselves when the server's refusal names one.
import { readingForm } from "../app/schema.js";
import { disclosure, h } from "../dom.js";

export async function readingOptions(store, onChange, inherited) {
  const form = await readingForm(store, inherited);
  const hint = h("p", { class: "hint" }, "By default, each is found from the file itself.");
  const element = disclosure("Reading options", hint, form.element);
  element.open = Object.values(form.values()).some(Boolean);
  element.addEventListener("change", onChange);
  const offerIfNamed = (message) => {
    if (Object.keys(form.values()).some((name) => message?.includes(name))) element.open = true;
  };
  return { ...form, element, offerIfNamed };
}
