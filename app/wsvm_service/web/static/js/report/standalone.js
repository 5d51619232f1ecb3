// The entry point of the one-file report, which carries its data as JSON.
import { probabilityMap } from "../charts/map.js";
import { h } from "../dom.js";
import { mapCard, reportView } from "./report.js";

const embedded = JSON.parse(document.getElementById("data").textContent);
const embeddedMap =
  embedded.grid &&
  mapCard(
    embedded.report,
    embedded.grid.is_slice && h("p", { class: "hint" }, "A slice, with the other columns at typical values."),
    probabilityMap(embedded.report, embedded.grid),
  );
const embeddedView = reportView(embedded.report, { map: embeddedMap, heldOut: embedded.held_out });
document.querySelector("main").append(embeddedView);
