// The Performance tab: what the kept answers promised, period by period, and how they turned out.
import { get, modelPath } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { reliabilityChart } from "../charts/reliability.js";
import { timeline } from "../charts/timeline.js";
import { card, fill, h, named, shortened, table, warningList } from "../dom.js";
import { count, counted, measure, percent } from "../format.js";
import { FIGURES, RANKING_FIGURES } from "../report/figures.js";
import { modelAddress } from "./model-parts.js";
import { outcomesTask, recalibrateCard } from "./outcomes.js";

const LENGTHS = ["month", "week", "day"].map((name) => [name, `By ${name}`]);
const CHARTED = [...FIGURES, ...RANKING_FIGURES, { key: "cost", title: "Cost a row", format: measure }];
const MOST_PERIODS = 36;

function periodName({ start }, length) {
  const parts = { year: "numeric", month: "short", day: length === "month" ? undefined : "numeric" };
  return new Date(start).toLocaleDateString(undefined, { ...parts, timeZone: "UTC" });
}

/** Once outcomes are known, the promise is that of the same rows. */
const promiseOf = (period) => period.promised ?? period.expected;

function state({ worse, n_known: known }) {
  if (worse) return h("span", { class: "badge failed" }, "worse");
  return h("span", { class: "badge" }, known ? "no alarm" : "no outcomes");
}

function periodTable({ periods, positive }, { key, title, format }, length, isAlias) {
  const shown = (figures) => (figures?.[key] === undefined ? "–" : format(figures[key]));
  const share = (value) => (value === null ? "–" : percent(value));
  const heading = (...lines) => lines.map((line) => h("div", {}, line));
  const columns = [
    { title: length === "week" ? "Week of" : "Period", cell: (period) => periodName(period, length) },
    { title: "State", cell: state },
    { title: heading(title, "promised"), numeric: true, cell: (period) => shown(promiseOf(period)) },
    { title: heading(title, "observed"), numeric: true, cell: (period) => shown(period.metrics) },
    positive !== null && [
      {
        title: heading(["Share of ", named(positive)], "promised"),
        numeric: true,
        cell: (period) => share(period.probability),
      },
      {
        title: heading(["Share of ", named(positive)], "observed"),
        numeric: true,
        cell: (period) => share(period.frequency),
      },
    ],
    { title: heading("Rows", "predicted"), numeric: true, cell: (period) => count(period.n_predicted) },
    {
      title: heading("Outcomes", "known"),
      numeric: true,
      cell: (period) => percent(period.n_known / period.n_predicted, 0),
    },
    isAlias && { title: "Versions", numeric: true, cell: ({ versions }) => versions.join(", ") },
  ];
  return [
    table("Periods", columns.flat().filter(Boolean), periods.slice(-MOST_PERIODS).reverse()),
    shortened(MOST_PERIODS, periods.length, "periods", "latest"),
  ];
}

function verdict(latest, length) {
  if (!latest) return "No outcome is known yet. The promised figures come from the probabilities alone.";
  // On few rows, a far higher loss may still be chance.
  const how = latest.worse ? "did worse" : "was not clearly worse";
  const known = `${counted(latest.n_known, "row")}, ${percent(latest.n_known / latest.n_predicted, 0)} of those predicted`;
  const when = `${length === "week" ? "the week of " : ""}${periodName(latest, length)}`;
  return [
    h("strong", {}, `For ${when}, it ${how} than its probabilities promised.`),
    ` That is judged on ${known}.`,
  ];
}

function performanceView(found, length, isAlias, store) {
  const { periods } = found;
  const judged = periods.filter((period) => period.n_known > 0);
  const figures = CHARTED.filter(({ key }) => periods.some(({ expected }) => key in expected));
  const [overTime, reliability, listing] = [
    h("div", { class: "stack" }),
    h("div"),
    h("div", { class: "stack" }),
  ];

  function showFigure() {
    const figure = figures.find(({ key }) => key === figurePicker.value);
    const points = periods.map((period) => ({
      time: Date.parse(period.start),
      name: periodName(period, length),
      promised: promiseOf(period)[figure.key],
      observed: period.metrics?.[figure.key],
      interval: period.intervals?.[figure.key],
      worse: period.worse,
    }));
    fill(overTime, timeline(points, figure));
    fill(listing, periodTable(found, figure, length, isAlias));
  }

  function showReliability() {
    const period = judged.find(({ start }) => start === periodPicker.value) ?? judged.at(-1);
    fill(reliability, period && reliabilityChart({ ...period, positive: found.positive }));
  }

  const titles = figures.map(({ key, title }) => [key, title]);
  const figurePicker = store.bind("figure", select(titles, "log_loss", { onchange: showFigure }));
  const names = judged.map((period) => [period.start, periodName(period, length)]).reverse();
  const periodPicker = store.bind(
    "reliability",
    select([["", "The latest with outcomes"], ...names], "", { onchange: showReliability }),
  );
  showFigure();
  showReliability();
  const charts = [
    card("Over time", null, field("Figure", figurePicker), overTime),
    judged.length > 0 && card("Reliability", null, field("Of the period", periodPicker), reliability),
  ];
  const hint =
    "Promised and observed figures are of the same rows: those whose outcome is known, or else all.";
  return [
    h("p", { class: "verdict", role: "status" }, verdict(judged.at(-1), length)),
    warningList(found.warnings),
    h("div", { class: "charts" }, charts),
    card("By period", hint, listing),
  ];
}

function nothingKept(model) {
  const link = h("a", { href: modelAddress(model, "predict") }, "Predict");
  const text = [
    "No answers are kept yet. Under ",
    link,
    ", drop in a file and keep its answers under their ids.",
  ];
  const elsewhere = model.version > 1 && " Earlier versions have their own answers.";
  return h(
    "p",
    { class: "notice" },
    text,
    " A program does so by naming ",
    h("code", {}, "id"),
    ".",
    elsewhere,
  );
}

export async function performancePanel(model, report, signal) {
  const [store, outlet] = [choices("performance", model.id), h("div", { class: "stack" })];
  const load = loader(outlet, signal, "Measuring…");
  const show = () =>
    load(async (current) => {
      const [reference, length] = [subject.value || model.id, lengthPicker.value];
      const found = await get(`${modelPath(reference, "performance")}?period=${length}`, current);
      return found.periods.length
        ? performanceView(found, length, Boolean(subject.value), store)
        : nothingKept(model);
    });
  const aliases = model.aliases.map((alias) => [`${model.name}@${alias}`, `All versions behind @${alias}`]);
  const subject = store.bind("subject", select([["", "This version"], ...aliases], "", { onchange: show }));
  const lengthPicker = store.bind("period", select(LENGTHS, "month", { onchange: show }));
  show();
  const controls = [aliases.length > 0 && field("Answers of", subject), field("Periods", lengthPicker)];
  return [
    h("div", { class: "fields" }, controls),
    outlet,
    await outcomesTask(model, report, signal, show),
    recalibrateCard(model),
  ];
}
