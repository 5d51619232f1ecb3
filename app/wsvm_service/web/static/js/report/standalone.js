// The entry point of the one-file report, which carries its data as JSON.
import { choices } from "../app/store.js";
import { probabilityMap } from "../charts/map.js";
import { h } from "../dom.js";
import { decideCard } from "./decide.js";
import { decisionFor } from "./decision.js";
import { mapCard, reportView } from "./report.js";

const embedded = JSON.parse(document.getElementById("data").textContent);
const embeddedMap =
  embedded.grid &&
  mapCard(
    embedded.report,
    embedded.grid.is_slice && h("p", { class: "hint" }, "A slice, with the other columns at typical values."),
    probabilityMap(embedded.report, embedded.grid),
  );
// Another report may be saved under the same name, and must not find this one's choices.
const embeddedId = JSON.stringify([embedded.report.classes, embedded.report.metrics]);
const embeddedDecide =
  (embedded.report.curves?.length === 2 || embedded.held_out) &&
  decideCard(embedded.report, decisionFor(embeddedId, embedded.report), embedded.held_out);
const embeddedParts = { map: embeddedMap, decide: embeddedDecide };
const embeddedView = reportView(embedded.report, choices("report", embeddedId), embeddedParts);
document.querySelector("main").append(embeddedView);
