// Models side by side.
import { get, modelPath } from "../app/api.js";
import { pageHeading } from "../app/controls.js";
import { reliabilityChart } from "../charts/reliability.js";
import { card, h, table } from "../dom.js";
import { count } from "../format.js";
import { FIGURES } from "../report/figures.js";
import { createdAt, modelLink, modelTitle } from "./model-parts.js";

function figureRow({ key, title, format }, reports, comparable) {
  const texts = reports.map(({ metrics }) => format(metrics[key]));
  const best = format(Math.min(...reports.map(({ metrics }) => metrics[key])));
  const marked = (text) => comparable && text === best && texts.some((other) => other !== best);
  return [
    title,
    texts.map((text) => [text, " ", marked(text) && h("span", { class: "badge ready" }, "best")]),
  ];
}

function differingOptions(models) {
  const names = new Set(models.flatMap(({ options }) => Object.keys(options)));
  const spell = (value) =>
    typeof value === "string" ? value : value === null ? "default" : JSON.stringify(value);
  return [...names]
    .map((name) => [h("code", {}, name), models.map(({ options }) => spell(options[name] ?? null))])
    .filter(([, values]) => new Set(values).size > 1);
}

export async function compareView({ signal }, ids) {
  const fetchAll = (part) => Promise.all(ids.split(",").map((id) => get(modelPath(id, part), signal)));
  const [models, reports] = await Promise.all([fetchAll(), fetchAll("report")]);
  const comparable =
    new Set(reports.map(({ classes, n_rows: rows }) => JSON.stringify([classes, rows]))).size === 1;
  const rows = [
    ...FIGURES.map((figure) => figureRow(figure, reports, comparable)),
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
    card(modelTitle(model), "Reliability", reliabilityChart(reports[index].calibration));
  return [
    pageHeading("Compare models", "Held-out figures, where lower is better, and the options that differ."),
    !comparable &&
      h(
        "p",
        { class: "notice warning" },
        "These models were judged on different rows or classes, so none is marked best.",
      ),
    h("div", { class: "card" }, table("Comparison", columns, rows)),
    h("div", { class: "charts" }, models.map(reliability)),
  ];
}
