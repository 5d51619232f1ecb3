// Predicting from a file, with a stacked bar for each row; and the form for one row beside it.
import { download, post, upload } from "../app/api.js";
import { button, field, select } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { stackedBar } from "../charts/bars.js";
import { classLegend, classTag } from "../charts/palette.js";
import { card, fill, h, named, table, warningList } from "../dom.js";
import { count, counted, percent } from "../format.js";
import { fileTask } from "./file-task.js";
import { modelFilename } from "./model-parts.js";
import { rowCard } from "./predict-row.js";

const PAGE_SIZE = 20;
const MOST_IN_A_SET = 4;
const COVERAGES = [
  ["", "No shortlist"],
  ...[0.8, 0.9, 0.95, 0.99].map((share) => [share, percent(share, 0)]),
];

function shortlist(labels) {
  const more = labels.length - MOST_IN_A_SET;
  const shown = labels.slice(0, MOST_IN_A_SET).map((label, index) => [index > 0 && ", ", named(label)]);
  return labels.length ? [shown, more > 0 && ` and ${count(more)} more`] : "–";
}

function predictionColumns({ classes, probabilities, predictions, sets, unfamiliar }) {
  const predicted = (row) => classes.indexOf(predictions[row]);
  const caution = () =>
    h("span", { class: "badge unfamiliar", title: "Far from all training rows" }, "unfamiliar");
  return [
    { title: "Row", numeric: true, cell: (row) => count(row + 1) },
    {
      title: "Prediction",
      cell: (row) => [classTag(classes, predicted(row)), unfamiliar[row] && [" ", caution()]],
    },
    { title: "How sure", numeric: true, cell: (row) => percent(probabilities[row][predicted(row)]) },
    { title: "Probabilities", wide: true, cell: (row) => stackedBar(classes, probabilities[row]) },
    sets && { title: "Shortlist", cell: (row) => shortlist(sets[row]) },
  ].filter(Boolean);
}

function pagedPredictions(answer) {
  const columns = predictionColumns(answer);
  const inFileOrder = [...answer.predictions.keys()];
  const [list, position] = [h("div"), h("p", { class: "hint", role: "status" })];
  let [rows, first] = [inFileOrder, 0];

  function turnTo(row) {
    first = row;
    const last = Math.min(rows.length, first + PAGE_SIZE);
    fill(list, table("Predictions", columns, rows.slice(first, last)));
    fill(position, `${count(first + 1)} to ${count(last)} of ${count(rows.length)}`);
    [previous.disabled, next.disabled] = [first === 0, last === rows.length];
  }

  function reorder({ target }) {
    const sureness = answer.probabilities.map((shares) => Math.max(...shares));
    rows = target.value === "file" ? inFileOrder : [...inFileOrder].sort((a, b) => sureness[a] - sureness[b]);
    turnTo(0);
  }

  const previous = button("Previous", () => turnTo(first - PAGE_SIZE));
  const next = button("Next", () => turnTo(first + PAGE_SIZE));
  const orders = [
    ["file", "In the file’s order"],
    ["doubt", "Least sure first"],
  ];
  const order = h("div", {}, select(orders, "file", { "aria-label": "Order", onchange: reorder }));
  turnTo(0);
  return [
    list,
    h("div", { class: "actions spread" }, order, h("div", { class: "actions" }, position, previous, next)),
  ];
}

async function predictFile(model, file, fields, signal) {
  const body = upload(file, { ...fields, model: model.id });
  const answer = await post("predict", body, signal);
  const outlet = h("div");
  const filename = modelFilename(model, "-predictions.csv");
  const save = action(outlet, () =>
    download(filename, "predict", { method: "POST", body, accept: "text/csv" }),
  );
  return card(
    "Predictions",
    [counted(answer.predictions.length, "row"), " of ", named(file.name)],
    warningList(answer.warnings),
    h(
      "div",
      { class: "actions spread" },
      h("div", {}, classLegend(answer.classes)),
      button("Download CSV", save, "primary"),
    ),
    outlet,
    pagedPredictions(answer),
  );
}

export async function predictPanel(model, report, signal) {
  const coverage = select(COVERAGES, "");
  const hint = "Lists classes for each row, so that about this share of the lists hold the true one.";
  const fromFile = await fileTask(signal, {
    invitation: "Drop a file here to predict all its rows",
    hint: "Columns are matched by name, in any order. Extra ones are ignored.",
    controls: field("Shortlist of classes", coverage, hint),
    run: (file, reading, current) =>
      predictFile(model, file, { ...reading, coverage: coverage.value }, current),
  });
  return [fromFile, rowCard(model, report.columns, signal)];
}
