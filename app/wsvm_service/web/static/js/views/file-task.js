// A drop zone for a file that a ready model works on, and the result below it.
import { dropZone } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { fill, h } from "../dom.js";
import { readingOptions } from "./reading.js";

/** `run(file, reading, signal)` gives the result. It runs again when an option or one of `controls` changes. */
export async function fileTask(signal, { invitation, hint, controls, run }) {
  const result = h("div");
  const load = loader(result, signal, "Working through the file…");
  let file;

  function start() {
    if (!file) return;
    load(async (current) => {
      try {
        return await run(file, reading.values(), current);
      } catch (error) {
        reading.offerIfNamed(error.message);
        throw error;
      }
    });
  }

  function onFile(chosen) {
    file = chosen;
    fill(result);
    start();
  }

  const reading = await readingOptions(start);
  const settings = [controls && h("div", { class: "fields", onchange: start }, controls), reading.element];
  return [h("div", { class: "card" }, dropZone(invitation, hint, onFile), settings), result];
}
