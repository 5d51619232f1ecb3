// Says which decision is in force, and offers to store one that is not yet the model's own.
import { create, modelPath } from "../app/api.js";
import { button, field, select } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { fill, h, named } from "../dom.js";
import { thresholdInput } from "../report/decision-controls.js";
import { decisionInWords } from "../report/decision.js";
import { modelAddress } from "./model-parts.js";

/** `tab` is where a saved version opens. */
export function decisionStatus(model, decision, tab) {
  const [words, outlet] = [h("p", { role: "status", "aria-label": "Decision" }), h("div")];
  const save = action(outlet, async () => {
    const version = await create(modelPath(model.id, "adjust"), decision.fields());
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
