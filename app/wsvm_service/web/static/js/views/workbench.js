// One file on its way to a model: previewed again at each choice, then sent for training.
import { ApiError, post, upload } from "../app/api.js";
import { field } from "../app/controls.js";
import { action, loader } from "../app/feedback.js";
import { notesForm, trainingForm } from "../app/schema.js";
import { card, disclosure, h } from "../dom.js";
import { modelAddress } from "./model-parts.js";
import { columnFields, columnsCard, selectText, targetCard } from "./preview.js";
import { readingOptions } from "./reading.js";
import { train } from "./suspects.js";

/** A name that the API takes: no signs, and too short to be mistaken for an id. */
function nameAfter(file) {
  const words = file.name.replace(/\..*/, "").match(/[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/gu) ?? [];
  return [...words.join("-")].slice(0, 31).join("");
}

function trainingCard(file, options, notes, dataFields) {
  const name = h("input", {
    type: "text",
    value: nameAfter(file),
    autocapitalize: "off",
    spellcheck: "false",
  });
  const outlet = h("div");
  const onsubmit = action(outlet, async () => {
    const fields = { ...dataFields(), ...options.values(), ...notes.values(), name: name.value.trim() };
    const model = await train(file, fields);
    if (form.isConnected) location.assign(modelAddress(model));
  });
  const form = h(
    "form",
    { class: "stack", onsubmit },
    field("Model name", name, "A name that is in use gets its next version."),
    disclosure(
      "Training options",
      h("p", { class: "hint" }, "The defaults suit most tables."),
      options.element,
    ),
    disclosure("Notes", notes.element),
    outlet,
    h("button", { class: "primary" }, "Train model"),
  );
  return card("Train", null, form);
}

export async function workbench(file) {
  const reading = await readingOptions(readAfresh);
  let choice, lastPreview;
  const dataFields = () => ({ ...reading.values(), ...columnFields(choice) });
  const training = trainingCard(file, await trainingForm(), await notesForm(), dataFields);
  const previewed = h("div", { class: "workbench" });
  const load = loader(previewed, new AbortController().signal, "Reading the file…");

  async function fetchPreview(signal) {
    try {
      lastPreview = await post("tables/preview", upload(file, dataFields()), signal);
      return lastPreview;
    } catch (error) {
      reading.offerIfNamed(error.message);
      // The controls stay after a refused choice, so that it can be undone.
      if (error instanceof ApiError && lastPreview) return { ...lastPreview, problem: error.message };
      throw error;
    }
  }

  async function showPreview() {
    let focused;
    await load(async (signal) => {
      let preview = await fetchPreview(signal);
      if (selectText(preview, choice)) preview = await fetchPreview(signal);
      reading.offerIfNamed(preview.problem);
      focused = previewed.contains(document.activeElement) && document.activeElement;
      return [targetCard(preview, choice, showPreview), columnsCard(preview, choice, showPreview), training];
    });
    if (focused) (focused.isConnected ? focused : document.getElementsByName(focused.name)[0])?.focus();
  }

  // Read another way, the file may have other columns.
  function readAfresh() {
    [choice, lastPreview] = [{ target: "", uses: new Map() }, null];
    showPreview();
  }

  readAfresh();
  return { reading: reading.element, previewed };
}
