// Which of a labelled file's columns hold the labels and the weights.
import { ApiError, post, upload } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { fill } from "../dom.js";

/** Gives {controls, fieldsFor(file, reading, signal)}, which first lists that file's columns in the pickers. */
export function labelPickers(model, store) {
  const usual = {
    target: model.target ? `As in training: ${model.target}` : "The one that the model does not read",
    weight: model.column_options?.weight ? `As in training: ${model.column_options.weight}` : "None",
  };
  const pickers = {
    target: store.bind("target", select([], "")),
    weight: store.bind("weight", select([], "")),
  };
  let listed = {};

  function list(columns) {
    for (const [name, picker] of Object.entries(pickers)) {
      const chosen = store.get(name, "");
      // A chosen column stays chosen in a file that lacks it, and the server then says so.
      const names = [...new Set([...columns, chosen])].filter(Boolean);
      fill(picker, [...select([["", usual[name]], ...names.map((each) => [each, each])]).options]);
      picker.value = chosen;
    }
  }

  async function fieldsFor(file, reading, signal) {
    if (listed.file !== file || listed.reading !== JSON.stringify(reading)) {
      try {
        const { columns } = await post("tables/preview", upload(file, reading), signal);
        list(columns.map(({ name }) => name));
        listed = { file, reading: JSON.stringify(reading) };
      } catch (error) {
        // The request that follows knows the model, and so gives the better message.
        if (!(error instanceof ApiError)) throw error;
      }
    }
    return { ...reading, target: pickers.target.value, weight: pickers.weight.value };
  }

  list([]);
  return {
    controls: [field("Target column", pickers.target), field("Weight column", pickers.weight)],
    fieldsFor,
  };
}
