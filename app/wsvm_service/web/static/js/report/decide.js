// What a threshold, or some costs, would have done on the report's rows.
import { field } from "../app/controls.js";
import { confusionChart } from "../charts/confusion.js";
import { operatingPoints } from "../charts/curves.js";
import { card, fill, h, named, table } from "../dom.js";
import { amount, count, measure, percent } from "../format.js";
import { costEditor, thresholdInput } from "./decision-controls.js";
import { indexOfLeast, sumOf } from "./decision.js";

// A model keeps a sample of its held-out rows if it has more than these.
const MOST_KEPT_ROWS = 5000;
const ONCE_EACH = "Each row counts once here, whatever its weight.";
const BY_WEIGHT = "These counts are estimates, in which a class’s rows count by their weights.";

const wholeRows = (value) => count(Math.round(value));
const remarks = (...texts) =>
  texts.some(Boolean) && h("p", { class: "hint" }, texts.filter(Boolean).join(" "));

/** `policies` are [title, confusion matrix], and `lines` are [title, a function of such a matrix]. */
function outcomeTable(policies, lines, costs) {
  const total = (counts) => sumOf(counts.flat().map((rows, at) => Math.round(rows) * costs.flat()[at]));
  const all = [
    ...lines,
    ["Total cost", (counts) => h("strong", {}, amount(total(counts)))],
    ["Cost a row", (counts) => measure(total(counts) / sumOf(counts.flat()), 3)],
  ];
  const columns = [
    { title: h("span", { class: "unseen" }, "Outcome"), cell: ([title]) => title },
    ...policies.map(([title, counts]) => ({ title, numeric: true, cell: ([, read]) => read(counts) })),
  ];
  return h("div", { class: "outcomes" }, table("Outcomes", columns, all));
}

/** The positive class's curve in rows. An earlier release's report has only weights, which are scaled to them. */
function curveInRows({ curves, per_class: figures }, yes) {
  const { thresholds, ...curve } = curves[yes];
  const scaled = (weights, { rows }) => weights.map((weight) => (weight * rows) / (weights.at(-1) || 1));
  return {
    thresholds,
    true_positives: curve.true_positive_rows ?? scaled(curve.true_positives, figures[yes]),
    false_positives: curve.false_positive_rows ?? scaled(curve.false_positives, figures[1 - yes]),
  };
}

function thresholdParts(report, decision, fault) {
  const yes = report.classes.indexOf(report.positive);
  const no = 1 - yes;
  const points = operatingPoints(curveInRows(report, yes)).reverse();
  const outcomes = h("div", { "aria-live": "polite" });
  const asMatrix = ({ hits, alarms, missed, spared }) => {
    const counts = [
      [spared, alarms],
      [missed, hits],
    ];
    return yes ? counts : counts.map((row) => row.reverse()).reverse();
  };
  const flagged = (counts) => counts[yes][yes] + counts[no][yes];
  const lines = [
    ["Flagged", (counts) => wholeRows(flagged(counts))],
    ["Found", (counts) => wholeRows(counts[yes][yes])],
    ["Missed", (counts) => wholeRows(counts[yes][no])],
    ["False alarms", (counts) => wholeRows(counts[no][yes])],
    ["Precision", (counts) => (flagged(counts) ? percent(counts[yes][yes] / flagged(counts), 0) : "–")],
  ];
  const slider = h("input", {
    type: "range",
    max: points.length - 1,
    "aria-label": "Move the threshold",
    oninput: () => decision.setThreshold(points[slider.valueAsNumber].threshold),
  });

  function show() {
    const wanted = decision.threshold();
    if (wanted === null)
      return fill(
        outcomes,
        remarks("A mistake costs less than the right answer here, so no threshold stands for these costs."),
      );
    const at = indexOfLeast(points.map(({ threshold }) => Math.abs(threshold - wanted)));
    const [point, everyone] = [points[at], points[0]];
    const nobody = { hits: 0, alarms: 0, missed: everyone.hits, spared: everyone.alarms };
    [slider.value, slider.ariaValueText] = [at, String(point.threshold)];
    const policies = [
      [`From ${point.threshold}`, point],
      ["Do nothing", nobody],
      ["Flag all", everyone],
    ].map(([title, counts]) => [title, asMatrix(counts)]);
    fill(
      outcomes,
      outcomeTable(policies, lines, decision.costMatrix()),
      remarks(
        point.threshold !== wanted &&
          `The report has no counts for ${wanted}, so these are for the nearest threshold.`,
        report.weighted && (report.curves[yes].true_positive_rows ? ONCE_EACH : BY_WEIGHT),
      ),
    );
  }

  decision.onChange(show);
  show();
  const controls = h(
    "div",
    { class: "stack" },
    h("div", { class: "threshold" }, field("Threshold", thresholdInput(decision, fault)), slider),
    costEditor(report.classes, decision, fault),
  );
  return h("div", { class: "halves" }, controls, outcomes);
}

/** As the API decides: a tie goes to the likelier class. */
function cheapestClass(shares, costs) {
  const expected = shares.map((_, predicted) =>
    sumOf(shares.map((share, actual) => share * costs[actual][predicted])),
  );
  const least = Math.min(...expected);
  return indexOfLeast(shares.map((share, at) => (expected[at] === least ? -share : 1)));
}

function costOutcomes({ classes, confusion, weighted, n_rows: rows }, heldOut, decision) {
  const [outcomes, mixUps] = [h("div", { "aria-live": "polite" }), h("div")];
  // Each class's weights are scaled to its rows, which undoes any class weights.
  const tally = (decide) => {
    const weights = classes.map(() => classes.map(() => 0));
    heldOut.probabilities.forEach((shares, row) => {
      weights[heldOut.true_classes[row]][decide(shares)] += heldOut.weights[row];
    });
    return weights.map((own, actual) =>
      own.map((weight) => (weight * sumOf(confusion[actual])) / (sumOf(own) || 1)),
    );
  };
  const likeliest = tally((shares) => shares.indexOf(Math.max(...shares)));
  const commonest = indexOfLeast(likeliest.map((counts) => -sumOf(counts)));
  const idle = tally(() => commonest);
  const right = (counts) => sumOf(counts.map((row, at) => row[at]));
  const lines = [
    ["Right", (counts) => wholeRows(right(counts))],
    ["Wrong", (counts) => wholeRows(sumOf(counts.flat()) - right(counts))],
  ];
  const kept = heldOut.weights.length;
  const isSample = rows > MOST_KEPT_ROWS && kept < rows;

  function show() {
    const costs = decision.costMatrix();
    const cheapest = tally((shares) => cheapestClass(shares, costs));
    const policies = [
      ["By these costs", cheapest],
      ["Likeliest class", likeliest],
      [["Always ", named(classes[commonest])], idle],
    ];
    const sampled = isSample && `Scaled up from a sample of ${count(kept)} of the ${count(rows)} rows.`;
    fill(outcomes, outcomeTable(policies, lines, costs), remarks(sampled, weighted && BY_WEIGHT));
    const rounded = cheapest.map((row) => row.map(Math.round));
    const hasCosts = decision.givenCosts().length > 0;
    fill(mixUps, hasCosts && h("div", { class: "by-costs" }, confusionChart(classes, rounded)));
  }

  decision.onChange(show);
  show();
  return h("div", { class: "halves" }, outcomes, mixUps);
}

/** `heldOut` is the answer of /models/{model}/held-out, where there is one. `footer` says what is in force. */
export function decideCard(report, decision, heldOut, footer) {
  const [{ classes, positive, curves }, fault] = [report, h("div")];
  if (curves?.length === 2) {
    const explanation = " from some probability up. Move the threshold, or type what each outcome costs.";
    const parts = thresholdParts(report, decision, fault);
    return card("Decide", ["Flag a row as ", named(positive), explanation], parts, fault, footer);
  }
  const explanation =
    "Type what each outcome costs, and each row gets the class of least expected cost. " +
    "Otherwise a right answer costs 0 and a wrong one 1.";
  const outcomes = heldOut && costOutcomes(report, heldOut, decision);
  return card("Decide", explanation, costEditor(classes, decision, fault), fault, outcomes, footer);
}
