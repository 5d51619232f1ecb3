// Which of a file's columns hold the labels, the weights, the ids or the times.
import { ApiError, post, upload } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { fill } from "../dom.js";

const NAMING_REASONS = ["row identifier", "group"];

/** The columns that training found to name a row or its subject. */
export function identifiersOf(report) {
  return report.columns.filter(({ reason }) => NAMING_REASONS.includes(reason)).map(({ name }) => name);
}

/**
 * Gives {controls, values(), fieldsFor(file, reading, signal)}. The last first lists that file's columns. `wanted`
 * has, for each field, its `label`, the text for no choice as `usual`, and the `likely` columns to start from.
 */
export function columnPickers(store, wanted) {
  const pickers = Object.keys(wanted).map((name) => [name, store.bind(name, select([], ""))]);
  const values = () => Object.fromEntries(pickers.map(([name, picker]) => [name, picker.value]));
  let listed = {};

  function list(columns) {
    for (const [name, picker] of pickers) {
      const { usual, likely = [] } = wanted[name];
      const chosen = store.get(name, likely.find((each) => columns.includes(each)) ?? "");
      // A chosen column stays chosen in a file that lacks it, and the server then says so.
      const names = [...new Set([...columns, chosen])].filter(Boolean);
      fill(picker, [...select([["", usual], ...names.map((each) => [each, each])]).options]);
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
    return { ...reading, ...values() };
  }

  list([]);
  return { controls: pickers.map(([name, picker]) => field(wanted[name].label, picker)), values, fieldsFor };
}

export function targetPicker({ target }) {
  const usual = target ? `As in training: ${target}` : "The one that the model does not read";
  return { label: "Target column", usual };
}

export function labelPickers(model, store, more = {}) {
  const weight = model.column_options?.weight;
  const usual = weight ? `As in training: ${weight}` : "None";
  return columnPickers(store, {
    target: targetPicker(model),
    weight: { label: "Weight column", usual },
    ...more,
  });
}

export function identityPickers(report) {
  return {
    id: { label: "Id column", usual: "Choose one", likely: [...identifiersOf(report), "id"] },
    at: { label: "Time column", usual: "None: it is now", likely: ["at"] },
  };
}
