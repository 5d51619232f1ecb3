// Sending outcomes, and recalibrating a model on them.
import { create, modelPath, post, upload } from "../app/api.js";
import { button, field, select } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { card, fill, h, named, warningList } from "../dom.js";
import { count, counted } from "../format.js";
import { columnPickers, identityPickers, targetPicker } from "./column-pickers.js";
import { fileTask } from "./file-task.js";
import { modelAddress } from "./model-parts.js";

const SPANS = [
  [30, "Of the last 30 days’ answers"],
  [90, "Of the last 90 days’ answers"],
  [365, "Of the last year’s answers"],
  [100_000, "All"],
];

/** Nothing is sent before the button is pressed, as outcomes that were read by the wrong columns would stay. */
export async function outcomesTask(model, report, signal, onSent) {
  const scope = ["outcomes", model.id];
  const { id, at } = identityPickers(report);
  const pickers = columnPickers(choices(...scope), {
    id,
    // Unlike in predicting, the server takes a column named `at` without being asked.
    at: { ...at, usual: "“at”, or else now" },
    target: targetPicker(model),
  });

  async function run(file, reading, current) {
    const [fields, outlet] = [await pickers.fieldsFor(file, reading, current), h("div", { class: "stack" })];
    const send = action(outlet, async () => {
      const { matched, unmatched, warnings } = await post(
        modelPath(model.id, "outcomes"),
        upload(file, fields),
      );
      const counts = `${counted(matched, "outcome")} matched a kept answer, and ${count(unmatched)} did not.`;
      fill(outlet, h("p", { role: "status" }, counts), warningList(warnings));
      onSent();
    });
    const hint = [
      "Check the columns of ",
      named(file.name),
      " above. Every version of this name gets its outcomes.",
    ];
    return card(
      "Outcomes",
      hint,
      h("div", { class: "actions" }, button("Send the outcomes", send, "primary")),
      outlet,
    );
  }

  const invitation = "Drop outcomes here";
  const hint =
    "A column of ids, one of true classes and, if an id was predicted more than once, one of times.";
  return (await fileTask(scope, signal, { invitation, hint, controls: pickers.controls, run })).element;
}

/** `bodyOf` gives the request's rows or days. The new version opens on its report. */
export function recalibrateButton(model, outlet, bodyOf) {
  const recalibrate = async () =>
    location.assign(modelAddress(await create(modelPath(model.id, "recalibrate"), bodyOf())));
  return h("div", { class: "actions" }, button("Recalibrate", action(outlet, recalibrate)));
}

export function recalibrateCard(model) {
  const [days, outlet] = [choices("performance", model.id).bind("days", select(SPANS, 90)), h("div")];
  return card(
    "Mend the probabilities",
    "Makes a new version whose probabilities suit this version’s outcomes. Its report says what that gains, and no alias moves.",
    h("div", { class: "fields" }, field("Outcomes to use", days)),
    recalibrateButton(model, outlet, () => ({ days: Number(days.value) })),
    outlet,
  );
}
