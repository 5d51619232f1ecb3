// The Evaluate tab: a model's report on labelled rows of the user's own.
import { modelPath, post, upload } from "../app/api.js";
import { afterAPause, loader } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices } from "../app/store.js";
import { card, h } from "../dom.js";
import { decideCard } from "../report/decide.js";
import { decisionFor } from "../report/decision.js";
import { reportView } from "../report/report.js";
import { decisionBar } from "./decision-status.js";
import { fileTask } from "./file-task.js";
import { labelPickers } from "./column-pickers.js";
import { recalibrateButton } from "./outcomes.js";

export async function evaluatePanel(model, _report, signal) {
  const scope = ["evaluate", model.id];
  const [store, decision] = [choices(...scope), decisionFor(model.id, model)];
  const trained = model.column_options?.by ?? [];
  const by = {
    label: "Segments by",
    usual: trained.length ? `As in training: ${trained.join(", ")}` : "None",
  };
  const pickers = labelPickers(model, store, { by });
  let followDecision;

  async function run(file, reading, current) {
    followDecision = null;
    const fields = await pickers.fieldsFor(file, reading, current);
    const evaluate = (until) =>
      post(modelPath(model.id, "evaluate"), upload(file, { ...fields, ...decision.fields() }), until);
    const first = await evaluate(current);
    // The curves are the same under any decision, so their card stays while the figures above it are replaced.
    const figures = h("div", {}, reportView(first, store));
    const load = loader(figures, current);
    followDecision = () => load(async (until) => reportView(await evaluate(until), store));
    const outlet = h("div");
    const mending = card(
      "Mend the probabilities",
      "Makes a new version whose probabilities suit these rows. Its report says what that gains.",
      recalibrateButton(model, outlet, () => upload(file, { ...fields, by: null })),
      outlet,
    );
    return [figures, first.curves.length === 2 && decideCard(first, decision), !isReadOnly() && mending];
  }

  const task = await fileTask(scope, signal, {
    invitation: "Drop labelled rows here to test the model",
    hint: "Use rows that it was not trained on, with the same columns and the true class.",
    controls: pickers.controls,
    more: decisionBar(model, decision, "evaluate"),
    run,
  });
  decision.onChange(afterAPause(() => (followDecision ?? task.start)(), signal));
  return task.element;
}
