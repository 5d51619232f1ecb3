// The Report tab of a model.
import { get, modelPath } from "../app/api.js";
import { reportView } from "../report/report.js";
import { liveMap } from "./live-map.js";
import { decisionOf } from "./model-parts.js";
import { suspectsCard } from "./suspects.js";

// The model keeps held-out rows for these many classes.
const [FEWEST_COSTED, MOST_COSTED] = [3, 12];

export async function reportPanel(model, report, signal) {
  const hasRows =
    report.importance && model.classes.length >= FEWEST_COSTED && model.classes.length <= MOST_COSTED;
  const heldOut = hasRows && (await get(modelPath(model.id, "held-out"), signal));
  const parts = { map: liveMap(model, report, signal), heldOut, chosen: decisionOf(model) };
  return [await suspectsCard(model, report), reportView(report, parts)];
}
