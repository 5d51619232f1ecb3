// What a threshold, or some costs, would have done on the report's rows.
import { field } from "../app/controls.js";
import { confusionChart } from "../charts/confusion.js";
import { operatingPoints } from "../charts/curves.js";
import { card, fill, h, named, table } from "../dom.js";
import { count, measure, percent } from "../format.js";

const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);
const wholeRows = (value) => count(Math.round(value));
const indexOfLeast = (values) => values.indexOf(Math.min(...values));

function unitCosts(classes) {
  return classes.map((_, actual) => classes.map((_, predicted) => Number(actual !== predicted)));
}

/** Edits `costs`, a matrix with a row for each true class. */
function costEditor(classes, costs, onChange) {
  const input = (actual, predicted) =>
    h("input", {
      type: "number",
      step: "any",
      value: costs[actual][predicted],
      "aria-label": `Cost of taking ${classes[actual]} for ${classes[predicted]}`,
      oninput: ({ target }) => {
        if (!Number.isFinite(target.valueAsNumber)) return;
        costs[actual][predicted] = target.valueAsNumber;
        onChange();
      },
    });
  const columns = [
    { title: "Cost if truly", cell: (actual) => named(classes[actual]) },
    ...classes.map((label, predicted) => ({
      title: ["Predict ", named(label)],
      cell: (actual) => input(actual, predicted),
    })),
  ];
  return h("div", { class: "costs" }, table("Costs", columns, [...classes.keys()]));
}

/** `policies` are [title, confusion matrix], and `lines` are [title, a function of such a matrix]. */
function outcomeTable(policies, lines, costs) {
  const total = (counts) => sumOf(counts.flat().map((rows, at) => rows * costs.flat()[at]));
  const all = [
    ...lines,
    ["Total cost", (counts) => h("strong", {}, count(Number(measure(total(counts)))))],
    ["Cost a row", (counts) => measure(total(counts) / sumOf(counts.flat()), 3)],
  ];
  const columns = [
    { title: h("span", { class: "unseen" }, "Outcome"), cell: ([title]) => title },
    ...policies.map(([title, counts]) => ({ title, numeric: true, cell: ([, read]) => read(counts) })),
  ];
  return h("div", { class: "outcomes" }, table("Outcomes", columns, all));
}

/** `chosen` is kept up to date with the `threshold` and the `matrix` of costs. */
export function thresholdCard({ classes, positive, curves }, chosen) {
  const yes = classes.indexOf(positive);
  const no = 1 - yes;
  const points = operatingPoints(curves[yes]).reverse();
  const costs = (chosen.matrix ??= unitCosts(classes));
  const outcomes = h("div", { "aria-live": "polite" });
  const nearest = (wanted) => indexOfLeast(points.map(({ threshold }) => Math.abs(threshold - wanted)));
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

  function show(at) {
    const [point, everyone] = [points[at], points[0]];
    const nobody = { hits: 0, alarms: 0, missed: everyone.hits, spared: everyone.alarms };
    [slider.value, typed.value] = [at, point.threshold];
    slider.ariaValueText = String(point.threshold);
    const policies = [
      [`From ${point.threshold}`, point],
      ["Do nothing", nobody],
      ["Flag all", everyone],
    ].map(([title, counts]) => [title, asMatrix(counts)]);
    fill(outcomes, outcomeTable(policies, lines, costs));
  }

  function choose(at) {
    chosen.threshold = points[at].threshold;
    show(at);
  }

  function followCosts() {
    const [alarm, miss] = [costs[no][yes] - costs[no][no], costs[yes][no] - costs[yes][yes]];
    choose(alarm + miss > 0 ? nearest(alarm / (alarm + miss)) : slider.valueAsNumber);
  }

  const slider = h("input", {
    type: "range",
    max: points.length - 1,
    "aria-label": "Move the threshold",
    oninput: () => choose(slider.valueAsNumber),
  });
  const typed = h("input", {
    type: "number",
    min: 0,
    max: 1,
    step: "any",
    onchange: () => choose(typed.value === "" ? slider.valueAsNumber : nearest(typed.valueAsNumber)),
  });
  show(nearest(chosen.threshold ?? 0.5));
  const controls = h(
    "div",
    { class: "stack" },
    h("div", { class: "threshold" }, field("Threshold", typed), slider),
    costEditor(classes, costs, followCosts),
  );
  return card(
    "Decide",
    [
      "Flag a row as ",
      named(positive),
      " from some probability up. Move the threshold, or type what each outcome costs.",
    ],
    h("div", { class: "halves" }, controls, outcomes),
  );
}

/** As the API decides: a tie goes to the likelier class. */
function cheapestClass(shares, costs) {
  const expected = shares.map((_, predicted) =>
    sumOf(shares.map((share, actual) => share * costs[actual][predicted])),
  );
  const least = Math.min(...expected);
  return indexOfLeast(shares.map((share, at) => (expected[at] === least ? -share : 1)));
}

/** `heldOut` is the answer of /models/{model}/held-out. `chosen.costs` is kept as the API takes them. */
export function costsCard({ classes }, heldOut, chosen) {
  const costs = (chosen.matrix ??= unitCosts(classes));
  const [outcomes, mixUps] = [h("div", { "aria-live": "polite" }), h("div")];
  const tally = (decide) => {
    const counts = classes.map(() => classes.map(() => 0));
    heldOut.probabilities.forEach((shares, row) => {
      counts[heldOut.true_classes[row]][decide(shares)] += heldOut.weights[row];
    });
    return counts;
  };
  const likeliest = tally((shares) => shares.indexOf(Math.max(...shares)));
  const commonest = indexOfLeast(likeliest.map((counts) => -sumOf(counts)));
  const idle = tally(() => commonest);
  const right = (counts) => sumOf(counts.map((row, at) => row[at]));
  const lines = [
    ["Right", (counts) => wholeRows(right(counts))],
    ["Wrong", (counts) => wholeRows(sumOf(counts.flat()) - right(counts))],
  ];

  function show() {
    const cheapest = tally((shares) => cheapestClass(shares, costs));
    const policies = [
      ["By these costs", cheapest],
      ["Likeliest class", likeliest],
      [["Always ", named(classes[commonest])], idle],
    ];
    fill(outcomes, outcomeTable(policies, lines, costs));
    const rounded = cheapest.map((row) => row.map(Math.round));
    fill(mixUps, chosen.costs && h("div", { class: "by-costs" }, confusionChart(classes, rounded)));
  }

  function followCosts() {
    const byClass = (values) => Object.fromEntries(classes.map((label, at) => [label, values[at]]));
    chosen.costs = JSON.stringify(byClass(costs.map(byClass)));
    show();
  }

  show();
  return card(
    "Decide",
    "Type what each outcome costs. Each held-out row then gets the class of least expected cost.",
    costEditor(classes, costs, followCosts),
    h("div", { class: "halves" }, outcomes, mixUps),
  );
}
