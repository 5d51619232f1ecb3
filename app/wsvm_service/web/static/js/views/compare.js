// Models side by side.
import { get, modelPath } from "../app/api.js";
import { pageHeading } from "../app/controls.js";
import { reliabilityChart } from "../charts/reliability.js";
import { card, h, table } from "../dom.js";
import { count } from "../format.js";
import { FIGURES } from "../report/figures.js";
import { createdAt, modelLink, modelTitle } from "./model-parts.js";

/** A model is best only if it is below every other's interval, and every other is above its own. */
function isClearlyBest(key, report, reports) {
  const beats = (other) =>
    report.metrics[key] < other.intervals?.[key]?.[0] && report.intervals?.[key]?.[1] < other.metrics[key];
  return reports.length > 1 && reports.every((other) => other === report || beats(other));
}

function figureRow({ key, title, format }, reports, comparable) {
  const cell = (report) => [
    format(report.metrics[key]),
    " ",
    comparable && isClearlyBest(key, report, reports) && h("span", { class: "badge ready" }, "best"),
    report.intervals?.[key] &&
      h("div", { class: "hint" }, report.intervals[key].map((end) => format(end)).join(" to ")),
  ];
  return [title, reports.map(cell)];
}

/** What differs in how the models were judged. Guessing scores alike only on the same rows and weights. */
function obstacle(models, reports) {
  const differ = (describe) =>
    new Set(reports.map((report, index) => JSON.stringify(describe(report, models[index])))).size > 1;
  if (differ(({ source, validation }) => [source, validation?.split ?? "rows", validation?.column ?? null]))
    return "with different ways of holding rows out";
  if (differ(({ weighted }, { options }) => [Boolean(weighted), options.class_weight ?? null]))
    return "with different weights";
  if (differ(({ classes, reference }, model) => [classes, model.n_rows, reference.log_loss.toFixed(6)]))
    return "on different rows or classes";
  return null;
}

function differingOptions(models) {
  const names = new Set(models.flatMap(({ options }) => Object.keys(options)));
  const spell = (value) =>
    typeof value === "string" ? value : value === null ? "default" : JSON.stringify(value);
  // A model from before there was an effort had the default one.
  const chosen = models.map(({ options }) => ({ effort: "balanced", ...options }));
  return [...names]
    .map((name) => [h("code", {}, name), chosen.map((options) => spell(options[name] ?? null))])
    .filter(([, values]) => new Set(values).size > 1);
}

export async function compareView({ signal }, ids) {
  const fetchAll = (part) => Promise.all(ids.split(",").map((id) => get(modelPath(id, part), signal)));
  const [models, reports] = await Promise.all([fetchAll(), fetchAll("report")]);
  const difference = obstacle(models, reports);
  const rows = [
    ...FIGURES.map((figure) => figureRow(figure, reports, !difference)),
    ["Rows", models.map((model) => count(model.n_rows))],
    ["Classes", models.map((model) => count(model.classes.length))],
    ["Features", models.map((model) => count(model.features.length))],
    ["Scheme used", models.map((model) => model.scheme)],
    ["Created", models.map(createdAt)],
    ...differingOptions(models),
  ];
  const columns = [
    { title: h("span", { class: "unseen" }, "Figure"), cell: ([title]) => h("strong", {}, title) },
    ...models.map((model, index) => ({ title: modelLink(model), cell: ([, cells]) => cells[index] })),
  ];
  const reliability = (model, index) =>
    card(modelTitle(model), "Reliability", reliabilityChart(reports[index]));
  return [
    pageHeading(
      "Compare models",
      "Held-out figures with their 90% intervals, where lower is better. Best means beyond those intervals.",
    ),
    difference &&
      h("p", { class: "notice warning" }, `These models were judged ${difference}, so none is marked best.`),
    h("div", { class: "card" }, table("Comparison", columns, rows)),
    h("div", { class: "charts" }, models.map(reliability)),
  ];
}
