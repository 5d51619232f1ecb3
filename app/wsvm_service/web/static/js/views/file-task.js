// A drop zone for a file that a ready model works on, and the result below it.
import { dropZone } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { fill, h, named } from "../dom.js";
import { readingOptions } from "./reading.js";

/** After a reload, the choices are still there but their file is not. */
export function awaitedFile(store) {
  const name = !store.file() && store.get("filename");
  return name && h("p", { class: "hint" }, "Choose ", named(name), " again to carry on where you were.");
}

/**
 * Gives {element, start()}. `run(file, reading, signal)` gives the result, and runs again when an option or one of
 * `controls` changes. `scope` says where the store keeps the file and its options. `more` goes below the controls.
 */
export async function fileTask(scope, signal, { invitation, hint, controls, more, run }) {
  const [store, result] = [choices(...scope), h("div", { class: "stack" })];
  const awaited = h("div", {}, awaitedFile(store));
  const load = loader(result, signal, "Working through the file…");

  function start() {
    if (!store.file()) return;
    load(async (current) => {
      try {
        return await run(store.file(), reading.values(), current);
      } catch (error) {
        reading.offerIfNamed(error.message);
        throw error;
      }
    });
  }

  function onFile(file) {
    store.setFile(file);
    fill(awaited);
    fill(result);
    start();
  }

  const reading = await readingOptions(choices(...scope, "reading"), start);
  const settings = [
    controls && h("div", { class: "fields", onchange: start }, controls),
    more,
    reading.element,
  ];
  start();
  const zone = dropZone(invitation, hint, onFile);
  return { element: [h("div", { class: "card" }, zone, awaited, settings), result], start };
}
