// The entry point of the one-file report, which carries its data as JSON.
import { choices } from "../app/store.js";
import { probabilityMap } from "../charts/map.js";
import { h } from "../dom.js";
import { inOrder } from "../order.js";
import { decideCard } from "./decide.js";
import { decisionFor } from "./decision.js";
import { recordCard } from "./record.js";
import { mapCard, reportView } from "./report.js";

const embedded = JSON.parse(document.getElementById("data").textContent);
const embeddedInOrder = (part) =>
  inOrder(part && { ...part, classes: embedded.model.classes }, embedded.report.order);
const embeddedMap =
  embedded.grid &&
  mapCard(
    embedded.report,
    embedded.grid.is_slice && h("p", { class: "hint" }, "A slice, with the other columns at typical values."),
    probabilityMap(embedded.report, embeddedInOrder(embedded.grid)),
  );
// Another report may be saved under the same name, and must not find this one's choices.
const embeddedId = JSON.stringify([embedded.report.classes, embedded.report.metrics]);
const embeddedDecision = decisionFor(embeddedId, embedded.report);
const embeddedDecide =
  (embedded.report.curves?.length === 2 || embedded.held_out) &&
  decideCard(embedded.report, embeddedDecision, embeddedInOrder(embedded.held_out));
const embeddedParts = {
  map: embeddedMap,
  decide: embeddedDecide,
  decision: embeddedDecision,
  record: recordCard(embedded),
};
const embeddedView = reportView(embedded.report, choices("report", embeddedId), embeddedParts);
document.querySelector("main").append(embeddedView);
