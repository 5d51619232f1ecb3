// One file on its way to a model: previewed again at each choice, then sent for training.
import { ApiError, post, upload } from "../app/api.js";
import { field, textInput } from "../app/controls.js";
import { action, loader } from "../app/feedback.js";
import { notesForm, trainingForm } from "../app/schema.js";
import { choices } from "../app/store.js";
import { card, disclosure, h } from "../dom.js";
import { columnChoices } from "./column-choices.js";
import { modelAddress, nameAfter, train } from "./model-parts.js";
import { columnsCard, targetCard } from "./preview.js";
import { readingOptions } from "./reading.js";

// These say what the cells mean, so the server repeats them. The other reading options describe one file.
const LASTING_READING = ["decimal", "date_order"];

/** `dataFields()` resolves to the choices about the file, once it has been read as they say. */
async function trainingCard(file, like, scope, dataFields) {
  const store = choices(...scope, "options");
  const [options, notes] = [await trainingForm(store, like?.model.options), await notesForm(store)];
  const name = store.bind("name", textInput({ value: like?.model.name ?? nameAfter(file) }));
  const outlet = h("div");
  const onsubmit = action(outlet, async () => {
    const fields = { ...(await dataFields()), ...options.changes(), ...notes.values() };
    const model = await train(file, { ...fields, name: name.value.trim(), like: like?.model.id });
    if (form.isConnected) location.assign(modelAddress(model));
  });
  const hint = like ? "They start from the earlier model’s." : "The defaults suit most tables.";
  const folded = (summary, { element, changes }, ...more) =>
    Object.assign(disclosure(summary, more, element), { open: Object.keys(changes()).length > 0 });
  const form = h(
    "form",
    { class: "stack", onsubmit },
    field("Model name", name, "A name that is in use gets its next version."),
    folded("Training options", options, h("p", { class: "hint" }, hint)),
    folded("Notes", notes),
    outlet,
    h("button", { class: "primary" }, "Train model"),
  );
  return card("Train", null, form);
}

/** `like` is the {model, report} whose choices to start from, if there is one. */
export async function workbench(file, like, signal) {
  const scope = ["table", like?.model.id ?? null, file.name];
  const readBefore = like?.report.choices?.reading ?? {};
  const lasting = Object.fromEntries(LASTING_READING.map((name) => [name, readBefore[name]]));
  const reading = await readingOptions(choices(...scope, "reading"), readAfresh, lasting);
  const training = await trainingCard(file, like, scope, dataFields);
  const previewed = h("div", { class: "workbench" });
  const load = loader(previewed, signal, "Reading the file…");
  let asRead, choice, shown;

  const preview = (fields, current) =>
    post("tables/preview", upload(file, { ...reading.values(), ...fields }), current);

  async function dataFields() {
    for (let awaited; awaited !== shown;) await (awaited = shown);
    if (!asRead) throw new ApiError(0, "The file cannot be read with these options.");
    if (!previewed.querySelector("[name=target]").reportValidity())
      throw new ApiError(0, "Choose the target column.");
    return { ...reading.values(), ...reading.changes(), ...choice.fields(), ...choice.declarations() };
  }

  async function withChoices(current) {
    asRead ??= await preview({}, current);
    choice = columnChoices(choices(...scope, "columns"), like?.model.column_options, asRead);
    const fields = choice.fields();
    if (Object.values(fields).every((value) => value === null)) return asRead;
    try {
      return await preview(fields, current);
    } catch (error) {
      // The controls stay after a refused choice, so that it can be undone.
      if (!(error instanceof ApiError)) throw error;
      return { ...asRead, target: fields.target ?? asRead.target, classes: [], problem: error.message };
    }
  }

  function showPreview() {
    shown = load(async (current) => {
      try {
        const found = await withChoices(current);
        reading.offerIfNamed(found.problem);
        return [targetCard(found, choice, showPreview), columnsCard(found, choice, showPreview), training];
      } catch (error) {
        reading.offerIfNamed(error.message);
        throw error;
      }
    });
  }

  // Read another way, the file may have other columns.
  function readAfresh() {
    asRead = null;
    showPreview();
  }

  showPreview();
  return { reading: reading.element, previewed };
}
