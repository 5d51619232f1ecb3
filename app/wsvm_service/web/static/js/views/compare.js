// Models side by side: what each is, and how they do on the same labelled rows.
import { ApiError, get, getIfThere, modelPath, post, upload } from "../app/api.js";
import { button, pageHeading } from "../app/controls.js";
import { action, errorNotice } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices } from "../app/store.js";
import { reliabilityChart } from "../charts/reliability.js";
import { card, fill, h, named, table, warningList } from "../dom.js";
import { count, counted, measure, percent } from "../format.js";
import { decisionInWords } from "../report/decision.js";
import { FIGURES, RANKING_FIGURES } from "../report/figures.js";
import { USES } from "../terms.js";
import { fileTask } from "./file-task.js";
import { labelPickers } from "./column-pickers.js";
import { createdAt, modelLink, modelName, modelTitle } from "./model-parts.js";

const PAIRED_FIGURES = [
  ...FIGURES,
  ...RANKING_FIGURES,
  { key: "cost", title: "Cost a row", format: measure },
];

const namesOrDash = (names) => (names.length ? names.map((name, at) => [at > 0 && ", ", named(name)]) : "–");
const leaksOf = ({ suspects = [] }) => suspects.filter(({ kind }) => kind === "leak");

function figureRow({ key, title, format }, reports) {
  const cell = ({ metrics, intervals }) => [
    format(metrics[key]),
    intervals?.[key] && h("div", { class: "hint" }, intervals[key].map((end) => format(end)).join(" to ")),
  ];
  return [title, reports.map(cell)];
}

/** What differs in how the models were judged. Guessing scores alike only on the same rows and weights. */
function obstacle(models, reports) {
  const differ = (describe) =>
    new Set(reports.map((report, index) => JSON.stringify(describe(report, models[index])))).size > 1;
  if (differ((_, { target }) => target)) return "for different targets";
  if (differ(({ source, validation }) => [source, validation?.split ?? "rows", validation?.column ?? null]))
    return "with different ways of holding rows out";
  if (differ(({ weighted }, { options }) => [Boolean(weighted), options.class_weight ?? null]))
    return "with different weights";
  const files = new Set(models.map(({ data }) => data?.sha256).filter(Boolean));
  if (
    files.size > 1 ||
    differ(({ classes, reference }, model) => [classes, model.n_rows, reference.log_loss.toFixed(6)])
  )
    return "on different rows or classes";
  return null;
}

/** The rows of the options and the columns' uses in which the models differ. */
function differingChoices(models) {
  const spell = (value) =>
    typeof value === "string" ? value : value === null ? "default" : JSON.stringify(value);
  // A model from before there was an effort had the default one.
  // Training again names the positive class that the first model took by default, which is no difference.
  const chosen = models.map(({ options, positive }) => ({ effort: "balanced", ...options, positive }));
  const options = [...new Set(chosen.flatMap(Object.keys))].map((name) => [
    h("code", {}, name),
    chosen.map((own) => [spell(own[name] ?? null)]),
  ]);
  const uses = Object.entries(USES).map(([use, title]) => [
    title,
    models.map((model) => [model.column_options?.[use] ?? []].flat()),
  ]);
  const bound = ({ column_options: own }) =>
    Object.entries(own?.monotone ?? {}).map(([name, sign]) => `${name} ${sign > 0 ? "raises" : "lowers"}`);
  return [...uses, ["Directions", models.map(bound)], ...options]
    .filter(([, values]) => new Set(values.map((each) => JSON.stringify(each))).size > 1)
    .map(([title, values]) => [title, values.map(namesOrDash)]);
}

function sideBySide(models, reports) {
  const rows = [
    ["Target", models.map(({ target }) => named(target ?? "–"))],
    ["File", models.map(({ data }) => named(data?.name ?? "–"))],
    [
      "Suspect columns",
      reports.map(({ suspects = [] }) => namesOrDash(suspects.map(({ column }) => column))),
    ],
    ["Decides by", models.map(({ decision }) => decisionInWords(decision))],
    ...FIGURES.map((figure) => figureRow(figure, reports)),
    ["Rows", models.map((model) => count(model.n_rows))],
    ["Classes", models.map((model) => count(model.classes.length))],
    ["Features", models.map((model) => count(model.features.length))],
    ["Scheme used", models.map((model) => model.scheme)],
    ["Created", models.map(createdAt)],
    ...differingChoices(models),
  ];
  const columns = [
    { title: h("span", { class: "unseen" }, "Figure"), cell: ([title]) => h("strong", {}, title) },
    ...models.map((model, index) => ({ title: modelLink(model), cell: ([, cells]) => cells[index] })),
  ];
  const difference = obstacle(models, reports);
  const unlike = `These models were judged ${difference}, so these figures say nothing of which is better.`;
  return card(
    "Their own reports",
    "Each model’s held-out figures with their 90% intervals, where lower is better.",
    difference && h("p", { class: "notice warning" }, unlike),
    table("Comparison", columns, rows),
  );
}

/** `pair` is the two {model, report} of a comparison, a and b. */
function pairedVerdict({ better, warnings }, pair) {
  const [a, b] = pair.map(({ model }) => model);
  const winner = pair["ab".indexOf(better ?? "none")];
  if (a.target && b.target && a.target !== b.target)
    return "They predict different targets, so neither is called better.";
  if (!winner) return "Neither has a clearly lower log loss on these rows.";
  const name = h("strong", {}, named(modelTitle(winner.model)));
  if (leaksOf(winner.report).length > 0)
    return [name, " has the lower log loss, but reads a column that may give the label away."];
  if (
    warnings.some((warning) => warning.startsWith(`Model ${better}:`) && warning.includes("were trained on"))
  )
    return [name, " has the lower log loss, but was trained on some of these rows."];
  return [name, " has the lower log loss, beyond chance. ", h("span", { class: "badge ready" }, "better")];
}

export function pairedCard(comparison, pair, source) {
  const titles = pair.map(({ model }) => modelTitle(model));
  const signed = (value, format) => `${value < 0 ? "−" : "+"}${format(Math.abs(value))}`;
  const own = ({ key }) => comparison.metrics[key];
  const columns = [
    { title: h("span", { class: "unseen" }, "Figure"), cell: ({ title }) => h("strong", {}, title) },
    ...[..."ab"].map((side, at) => ({
      title: modelName(pair[at].model),
      numeric: true,
      cell: (figure) => figure.format(own(figure)[side]),
    })),
    { title: "Difference", numeric: true, cell: (figure) => signed(own(figure).difference, figure.format) },
    {
      title: "Its 90% interval",
      numeric: true,
      cell: (figure) =>
        own(figure)
          .interval?.map((end) => signed(end, figure.format))
          .join(" to ") ?? "–",
    },
  ];
  const byTitle = (warning) => warning.replace(/^Model ([ab])\b/, (_, side) => titles["ab".indexOf(side)]);
  return card(
    `${titles[1]} against ${titles[0]}`,
    [
      counted(comparison.n_rows, "row"),
      " of ",
      source,
      `. They predict ${percent(comparison.changed)} of them differently.`,
    ],
    h("p", { role: "status" }, pairedVerdict(comparison, pair)),
    warningList(comparison.warnings.map(byTitle)),
    table("Paired figures", columns, PAIRED_FIGURES.filter(own)),
  );
}

/** Compares the first model with each of the others. `bodyOf(id)` gives a request, and `sourceOf()` names its rows. */
async function pairedCards([first, ...others], bodyOf, sourceOf, signal) {
  const [cards, refusals] = [[], []];
  for (const other of others) {
    try {
      const comparison = await post(modelPath(first.model.id, "compare"), bodyOf(other.model.id), signal);
      cards.push(pairedCard(comparison, [first, other], sourceOf()));
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      // One model that cannot be compared does not hide the others.
      refusals.push(error);
      const title = `${modelTitle(other.model)} against ${modelTitle(first.model)}`;
      cards.push(card(title, null, errorNotice(error.message)));
    }
  }
  if (refusals.length === others.length) throw refusals[0];
  return cards;
}

async function pairedTask(entrants, signal) {
  const [first] = entrants;
  const scope = ["compare", first.model.id];
  const pickers = labelPickers(first.model, choices(...scope));
  async function run(file, reading, current) {
    const fields = await pickers.fieldsFor(file, reading, current);
    const bodyOf = (against) => upload(file, { ...fields, against });
    return pairedCards(entrants, bodyOf, () => named(file.name), current);
  }
  const invitation = "Drop labelled rows here to see which is better";
  const hint = "All models answer the same rows. Use rows that none of them was trained on.";
  return (await fileTask(scope, signal, { invitation, hint, controls: pickers.controls, run })).element;
}

/** The first model against each that has answered the same ids, by their outcomes. */
function onOutcomes(entrants, signal) {
  const outlet = h("div", { class: "stack" });
  const compare = action(outlet, async () =>
    fill(
      outlet,
      await pairedCards(
        entrants,
        (against) => ({ against }),
        () => "the kept answers",
        signal,
      ),
    ),
  );
  const hint = h(
    "span",
    { class: "hint" },
    "Needs no file, if the models’ answers were kept under the same ids.",
  );
  return [h("div", { class: "actions" }, button("Compare on outcomes", compare), hint), outlet];
}

export async function compareView({ signal }, ids) {
  const found = await Promise.all(ids.split(",").map((id) => getIfThere(modelPath(id), signal)));
  const models = found.filter((model) => model?.status === "ready");
  const reports = await Promise.all(models.map(({ id }) => get(modelPath(id, "report"), signal)));
  const entrants = models.map((model, at) => ({ model, report: reports[at] }));
  const lacking = found.length - models.length;
  const gone = `${counted(lacking, "model")} of this link ${lacking > 1 ? "are" : "is"} deleted or not ready, and left out.`;
  const reliability = (model, index) =>
    card(modelTitle(model), "Reliability", reliabilityChart(reports[index]));
  return [
    pageHeading("Compare models"),
    lacking > 0 && h("p", { class: "notice warning" }, gone),
    models.length > 1 && [await pairedTask(entrants, signal), !isReadOnly() && onOutcomes(entrants, signal)],
    models.length > 0 && sideBySide(models, reports),
    h("div", { class: "charts" }, models.map(reliability)),
  ];
}
