// The Evaluate tab: a model's report on labelled rows of the user's own.
import { modelPath, post, upload } from "../app/api.js";
import { afterAPause, loader } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { h } from "../dom.js";
import { decideCard } from "../report/decide.js";
import { decisionFor } from "../report/decision.js";
import { reportView } from "../report/report.js";
import { decisionBar } from "./decision-status.js";
import { fileTask } from "./file-task.js";
import { labelPickers } from "./label-pickers.js";

export async function evaluatePanel(model, _report, signal) {
  const scope = ["evaluate", model.id];
  const [store, decision] = [choices(...scope), decisionFor(model.id, model)];
  const pickers = labelPickers(model, store);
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
    return [figures, first.curves.length === 2 && decideCard(first, decision)];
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
