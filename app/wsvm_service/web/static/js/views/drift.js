// How far rows have moved from the training rows: those that the model was asked about, or a file's.
import { get, modelPath, post, upload } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { card, h, named, shortened, table, warningList } from "../dom.js";
import { along, count, counted, percent } from "../format.js";
import { fileTask } from "./file-task.js";
import { dateAndTime } from "./model-parts.js";

const PERIODS = [
  [1, "The last hour"],
  [24, "The last 24 hours"],
  [7 * 24, "The last 7 days"],
  [30 * 24, "The last 30 days"],
];
const MOST_COLUMNS = 50;
const [LARGE, FULL_BAR] = [0.1, 0.5];
const RULE = `Drift is a score from ${LARGE} up, or new values in 1% of the rows, once there are enough rows to be sure.`;

function verdict({ score, drifted }) {
  if (drifted) return h("span", { class: "badge failed" }, "drifted");
  return h("span", { class: "badge" }, score >= LARGE ? "unsure" : "steady");
}

function scoreBar({ score, drifted }) {
  const style = { width: along(Math.min(1, score / FULL_BAR)) };
  return h("div", { class: "track" }, h("span", { class: drifted && "drifted", style }));
}

function driftView({ columns, predictions }) {
  const drifted = columns.filter((each) => each.drifted).length;
  const layout = [
    {
      title: "Column",
      cell: ({ column }) => (column === undefined ? h("em", {}, "Predictions") : named(column)),
    },
    { title: "State", cell: verdict },
    { title: "Score", numeric: true, cell: ({ score }) => score.toFixed(2) },
    ...(drifted ? [{ title: "Why", cell: ({ why }) => why ?? "" }] : []),
    { title: h("span", { class: "unseen" }, "Score as a bar"), wide: true, cell: scoreBar },
  ];
  const summary = [
    `${drifted ? count(drifted) : "None"} of ${counted(columns.length, "column")}`,
    drifted > 1 ? "have drifted." : "has drifted.",
    predictions.drifted ? "The predictions have drifted." : "The predictions have not drifted.",
  ];
  return [
    h("p", { role: "status" }, h("strong", {}, summary.join(" "))),
    table("Drift", layout, [predictions, ...columns.slice(0, MOST_COLUMNS)]),
    shortened(MOST_COLUMNS, columns.length, "columns"),
    h("p", { class: "hint" }, RULE),
  ];
}

function servedView(drift) {
  const since = `since ${dateAndTime(drift.since)}`;
  if (!drift.n_rows) return h("p", { class: "hint" }, `It has not been asked to predict any rows ${since}.`);
  const unfamiliar = `${percent(drift.n_unfamiliar / drift.n_rows)} were far from all training rows`;
  return [h("p", {}, `${counted(drift.n_rows, "row")} ${since}; ${unfamiliar}.`), driftView(drift)];
}

export async function driftPanel(model, _report, signal) {
  const path = modelPath(model.id, "drift");
  const outlet = h("div", { class: "stack" });
  const load = loader(outlet, signal, "Measuring…");
  const show = () => load(async (current) => servedView(await get(`${path}?hours=${period.value}`, current)));
  const period = choices("drift", model.id).bind("period", select(PERIODS, 24, { onchange: show }));
  show();
  const fromFile = await fileTask(["drift", model.id], signal, {
    invitation: "Drop a file here to measure its drift",
    hint: "It needs the model’s columns, but no labels.",
    run: async (file, reading, current) => {
      const drift = await post(path, upload(file, reading), current);
      const rows = [counted(drift.n_rows, "row"), " of ", named(file.name)];
      return card("Drift of the file", rows, warningList(drift.warnings), driftView(drift));
    },
  });
  const explanation = "How the rows that it was asked to predict differ from its training rows.";
  const periodField = h("div", { class: "fields" }, field("Period", period));
  return [card("Drift in use", explanation, periodField, outlet), fromFile.element];
}
