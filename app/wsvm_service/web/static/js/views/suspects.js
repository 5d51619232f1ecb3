// Columns that may flatter a model's report, each with a button that trains again without the fault.
import { post, upload } from "../app/api.js";
import { button } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { card, h, named } from "../dom.js";
import { modelAddress } from "./model-parts.js";

const REMEDIES = {
  ignore: { finding: "may give the label away", action: "Retrain without it", use: "Leave out" },
  group: { finding: "looks like a subject’s id", action: "Retrain for new subjects", use: "As the subject" },
  time: { finding: "marks a shift in time", action: "Retrain for later rows", use: "As the time" },
};

// The server drops a table once it is trained on, so the page keeps the last one that it sent.
let sent = { file: null, fieldsByModel: new Map() };

/** Starts training, and returns the new model. */
export async function train(file, fields) {
  const model = await post("models", upload(file, fields));
  if (sent.file !== file) sent = { file, fieldsByModel: new Map() };
  sent.fieldsByModel.set(model.id, fields);
  return model;
}

function mended(fields, { column, option }) {
  const others = (list) => JSON.parse(list ?? "[]").filter((name) => name !== column);
  const value = option === "ignore" ? JSON.stringify([...others(fields.ignore), column]) : column;
  return { ...fields, keep: JSON.stringify(others(fields.keep)), [option]: value };
}

export function suspectsCard(model, { suspects = [] }) {
  const [{ file, fieldsByModel }, outlet] = [sent, h("div")];
  const fields = fieldsByModel.get(model.id);
  const line = (suspect) => {
    const remedy = REMEDIES[suspect.option];
    const retrain = async () => location.assign(modelAddress(await train(file, mended(fields, suspect))));
    return h(
      "div",
      { class: "suspect" },
      h("p", {}, h("strong", {}, named(suspect.column)), ` ${remedy.finding}.`),
      fields
        ? button(remedy.action, action(outlet, retrain))
        : h("p", { class: "hint" }, `Train on the file again, with its use set to “${remedy.use}”.`),
    );
  };
  const explanation = "The figures below may be too hopeful. The warnings give the evidence.";
  return suspects.length > 0 && card("Suspect columns", explanation, suspects.map(line), outlet);
}
