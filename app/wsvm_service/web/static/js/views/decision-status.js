// Says which decision is in force, and offers to store one that is not yet the model's own.
import { create, modelPath } from "../app/api.js";
import { button, field, select } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices } from "../app/store.js";
import { fill, h, named } from "../dom.js";
import { thresholdInput } from "../report/decision-controls.js";
import { decisionFor, decisionInWords } from "../report/decision.js";
import { modelAddress } from "./model-parts.js";

/** A version that differs only in its decision carries on with the same files and choices. */
function handOver(model, version, decision) {
  for (const kind of ["report", "predict", "row", "evaluate", "trained on"]) {
    for (const part of [[], ["reading"]])
      choices(kind, model.id, ...part).copyTo(choices(kind, version.id, ...part));
  }
  // These only price the outcomes of a threshold, so the version does not store them.
  if (decision.by() === "threshold") choices("decision", version.id).set("costs", decision.givenCosts());
}

/** For a view that goes by the stored decision. `consequence` leads up to that decision in words. */
export function unsavedNotice(model, consequence) {
  const decision = decisionFor(model.id, model);
  return (
    decision.isUnsaved() &&
    h(
      "p",
      { class: "notice warning" },
      `You chose ${decision.inWords()}, which is not saved. ${consequence} ${decisionInWords(model.decision)}. `,
      h("a", { href: modelAddress(model) }, "Save it under Decide"),
      " first, if you want it.",
    )
  );
}

/** `tab` is where a saved version opens. */
export function decisionStatus(model, decision, tab) {
  const [words, outlet] = [h("p", { role: "status", "aria-label": "Decision" }), h("div")];
  const save = action(outlet, async () => {
    const version = await create(modelPath(model.id, "adjust"), decision.fields());
    handOver(model, version, decision);
    decision.discard();
    location.assign(modelAddress(version, tab));
  });
  const buttons = h(
    "div",
    { class: "actions" },
    !isReadOnly() && button("Save as a new version", save, "primary"),
    button("Discard", decision.discard),
  );

  function show() {
    const unsaved = ` That is not saved: for programs, this version decides by ${decisionInWords(model.decision)}.`;
    const inForce = h("strong", {}, decision.inWords());
    fill(
      words,
      decision.isUnsaved()
        ? ["This page decides by ", inForce, ".", unsaved]
        : ["This version decides by ", inForce, "."],
    );
    buttons.hidden = !decision.isUnsaved();
  }

  decision.onChange(show);
  show();
  return [h("div", { class: "actions spread" }, words, buttons), outlet];
}

function rulePicker(decision) {
  const rules = [
    ["costs", "The costs, as typed under Report"],
    ["likeliest", "The likeliest class"],
  ];
  const picker = select(rules, decision.by(), { onchange: () => decision.goBy(picker.value) });
  const element = field("Decide by", picker);
  const show = () => {
    [picker.value, element.hidden] = [decision.by(), decision.givenCosts().length === 0];
  };
  decision.onChange(show);
  show();
  return element;
}

/** The decision, for a tab that has no room for costs. */
export function decisionBar(model, decision, tab) {
  const fault = h("div");
  const hint = ["Predicts ", named(model.positive), " from this probability up."];
  const control =
    model.classes.length === 2
      ? field("Threshold", thresholdInput(decision, fault), hint)
      : rulePicker(decision);
  return [h("div", { class: "fields" }, control), fault, decisionStatus(model, decision, tab)];
}
