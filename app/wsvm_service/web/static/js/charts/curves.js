// ROC, precision-recall and gain curves, from one class's counts at falling thresholds.
import { h } from "../dom.js";
import { percent } from "../format.js";
import { chartFrame, chartLines, gridLines, percentAxis } from "./frame.js";

/** For each threshold, the rows flagged and their shares. The last threshold is 0, and flags all. */
export function operatingPoints({ thresholds, true_positives: hits, false_positives: alarms }) {
  const [members, others] = [hits.at(-1), alarms.at(-1)];
  return thresholds.map((threshold, at) => ({
    threshold,
    hits: hits[at],
    alarms: alarms[at],
    missed: members - hits[at],
    spared: others - alarms[at],
    recall: hits[at] / members,
    fallOut: alarms[at] / others,
    precision: hits[at] / (hits[at] + alarms[at]),
    flagged: (hits[at] + alarms[at]) / (members + others),
  }));
}

/** The share of a class that lies in the given top share of the rows. */
export function gainAt(curve, share) {
  const points = [{ flagged: 0, recall: 0 }, ...operatingPoints(curve)];
  const at = points.findIndex(({ flagged }) => flagged >= share);
  const [from, to] = [points[at - 1], points[at]];
  return from.recall + ((to.recall - from.recall) * (share - from.flagged)) / (to.flagged - from.flagged);
}

const CURVE_KINDS = [
  { title: "Gain", x: ["flagged", "Rows flagged"], y: ["recall", "Share of the class found"] },
  { title: "Precision and recall", x: ["recall", "Recall"], y: ["precision", "Precision"] },
  { title: "ROC", x: ["fallOut", "False positive rate"], y: ["recall", "True positive rate"] },
];

function curveChart({ title, x: [across, xTitle], y: [up, yTitle] }, points) {
  const line = points.filter(({ flagged }) => flagged > 0).map((point) => [point[across], point[up]]);
  const [first, last] = [up === "precision" ? line[0][1] : 0, line.at(-1)[1]];
  const chance = [
    [0, up === "precision" ? last : 0],
    [1, last],
  ];
  const [, middle] = line.find(([position]) => position >= 0.5);
  const area = h(
    "div",
    { class: "area", role: "img", "aria-label": `${title}: ${percent(middle, 0)} at half way` },
    gridLines(),
    chartLines("ideal", [chance]),
    chartLines("curve", [[[0, first], ...line]]),
  );
  return h(
    "figure",
    {},
    h("figcaption", {}, title),
    chartFrame(percentAxis(xTitle), percentAxis(yTitle), area),
  );
}

export function curveCharts(curve) {
  const points = operatingPoints(curve);
  return h(
    "div",
    { class: "panels" },
    CURVE_KINDS.map((kind) => curveChart(kind, points)),
  );
}
