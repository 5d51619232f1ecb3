// The entry point of the one-file report, which carries its data as JSON.
import { probabilityMap } from "../charts/map.js";
import { mapCard, reportView } from "./report.js";

const embedded = JSON.parse(document.getElementById("data").textContent);
const embeddedMap = embedded.grid && mapCard(probabilityMap(embedded.report.classes, embedded.grid));
document.querySelector("main").append(reportView(embedded.report, embeddedMap));
