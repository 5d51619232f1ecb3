// The Report tab of a model.
import { get, modelPath } from "../app/api.js";
import { choices } from "../app/store.js";
import { h } from "../dom.js";
import { inOrder } from "../order.js";
import { decideCard } from "../report/decide.js";
import { MOST_IN_A_MATRIX } from "../report/decision-controls.js";
import { decisionFor } from "../report/decision.js";
import { reportView } from "../report/report.js";
import { decisionStatus } from "./decision-status.js";
import { liveMap } from "./live-map.js";
import { suspectsCard } from "./suspects.js";

const CLASS_WEIGHTS =
  "This model was trained with class_weight, so its probabilities favour the weighted classes. " +
  "Deciding by the costs may then not give the least total cost.";

export async function reportPanel(model, report, signal) {
  const [store, decision] = [choices("report", model.id), decisionFor(model.id, model)];
  const hasRows = report.importance && model.classes.length > 2 && model.classes.length <= MOST_IN_A_MATRIX;
  const heldOut = hasRows && inOrder(await get(modelPath(model.id, "held-out"), signal), report.order);
  const footer = [
    model.options.class_weight && !report.recalibration && h("p", { class: "hint" }, CLASS_WEIGHTS),
    decisionStatus(model, decision),
  ];
  const parts = {
    map: liveMap(model, report, store, signal),
    decide: decideCard(report, decision, heldOut, footer),
    decision,
  };
  return [suspectsCard(model, report), reportView(report, store, parts)];
}
