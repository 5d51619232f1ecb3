// Columns that may flatter a model's report, and a button that trains again without their faults.
import { button, fileButton } from "../app/controls.js";
import { action, attempt, errorNotice, loading } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices } from "../app/store.js";
import { card, fill, h, named } from "../dom.js";
import { USES } from "../terms.js";
import { modelAddress, train } from "./model-parts.js";

const FINDINGS = {
  ignore: "may give the label away",
  group: "looks like a subject’s id",
  time: "marks a shift in time",
};

/** A model has one subject and one time, so of several suspects for either, the first is taken. */
const isMended = (suspect, suspects) =>
  suspect.option === "ignore" || suspects.find(({ option }) => option === suspect.option) === suspect;

/** The fields that train the same model on the same file, but for these suspects. */
function mendingFields(model, report) {
  const mended = report.suspects.filter((suspect) => isMended(suspect, report.suspects));
  const columnsFor = (wanted) => mended.filter(({ option }) => option === wanted).map(({ column }) => column);
  const ignore = new Set([...(model.column_options?.ignore ?? []), ...columnsFor("ignore")]);
  return {
    ...report.choices?.reading,
    like: model.id,
    ignore: JSON.stringify([...ignore]),
    group: columnsFor("group")[0],
    time: columnsFor("time")[0],
    description: model.description,
  };
}

function mendingButton(model, report, outlet) {
  const retrain = async (file) =>
    location.assign(modelAddress(await train(file, mendingFields(model, report))));
  const [file, text] = [choices("trained on", model.id).file(), "Train again with these uses"];
  if (file)
    return button(
      text,
      action(outlet, () => retrain(file)),
    );
  const onFile = (chosen) => {
    fill(outlet, loading("Sending the file…"));
    attempt(
      () => retrain(chosen),
      (refusal) => fill(outlet, errorNotice(refusal.message)),
    );
  };
  const source = model.data?.name ? named(model.data.name) : "the file";
  const hint = h("p", { class: "hint" }, "It asks for ", source, ", as the server keeps no table.");
  return [fileButton(text, onFile), hint];
}

export function suspectsCard(model, report) {
  const [{ suspects = [] }, outlet] = [report, h("div")];
  const line = (suspect) =>
    h(
      "li",
      {},
      [h("strong", {}, named(suspect.column)), ` ${FINDINGS[suspect.option]}.`],
      isMended(suspect, suspects) && ` Its use should be “${USES[suspect.option]}”.`,
    );
  return (
    suspects.length > 0 &&
    card(
      "Suspect columns",
      "The figures below may be too hopeful. The warnings give the evidence.",
      h("ul", { class: "suspects" }, suspects.map(line)),
      !isReadOnly() && h("div", { class: "actions" }, mendingButton(model, report, outlet)),
      outlet,
    )
  );
}
