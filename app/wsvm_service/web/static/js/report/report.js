// A training or evaluation report. The page and the one-file report both draw it with this.
import { barList } from "../charts/bars.js";
import { confusionChart } from "../charts/confusion.js";
import { reliabilityChart } from "../charts/reliability.js";
import { card, disclosure, h, named, shortened, warningList } from "../dom.js";
import { counted, percent } from "../format.js";
import { columnTable } from "./columns.js";
import { doubtfulCard } from "./doubtful.js";
import { headlineFigures } from "./figures.js";
import { importanceCard } from "./importance.js";
import { methodSummary } from "./method.js";
import { rankingCard } from "./ranking.js";
import { recalibrationCard } from "./recalibration.js";
import { segmentsCard } from "./segments.js";
import { wordsCard } from "./words.js";

const MOST_FEATURES = 60;
const MOST_CLASSES_IN_HALF_A_PAGE = 10;

function selectedFeaturesCard(features) {
  const steadiest = [...features].sort((a, b) => b.stability - a.stability).slice(0, MOST_FEATURES);
  const bar = ({ name, stability }) => ({
    label: named(name),
    share: stability,
    text: percent(stability, 0),
  });
  return card(
    "Selected features",
    `The model uses ${counted(features.length, "column")}. Bars show how steadily each one was chosen.`,
    h("div", { class: "two-abreast" }, barList(steadiest.map(bar))),
    shortened(steadiest.length, features.length, "features"),
  );
}

export function mapCard({ classes, positive }, ...content) {
  const explanation = classes.includes(positive)
    ? ["Deeper colour is likelier to be ", named(positive), ". A line, if there is one, marks 50%."]
    : "The likeliest class at each point. Deeper colour is surer.";
  return card("Probability map", explanation, content);
}

function chartCards(report, map) {
  const { classes, confusion } = report;
  const reliability = card(
    "Reliability",
    "Dots on the dashed line mean that the probabilities can be taken at face value. Larger dots hold more rows.",
    reliabilityChart(report),
  );
  const mixUps = card("Confusion", "Which classes were taken for which.", confusionChart(classes, confusion));
  const needsWholeWidth = classes.length > MOST_CLASSES_IN_HALF_A_PAGE;
  const [first, ...others] = [map, reliability, !needsWholeWidth && mixUps].filter(Boolean);
  const beside = others.length > 0 && h("div", { class: "stack" }, others);
  return [h("div", { class: "charts" }, first, beside), needsWholeWidth && mixUps];
}

function earlierReleaseNotice() {
  const text =
    "This model is from an earlier release. Retrain it to see which columns matter and why a row got its answer. " +
    "Evaluating it on labelled rows gives curves and thresholds.";
  return h("p", { class: "notice" }, text);
}

/** `store` keeps what is chosen in it. `map`, `decide` and `record` are cards, and `decision` is the one in force. */
export function reportView(report, store, { map, decide, record, decision } = {}) {
  const { columns, problems, curves, importance, selected_features: features } = report;
  return h(
    "div",
    { class: "report" },
    headlineFigures(report),
    warningList(report.warnings),
    record,
    recalibrationCard(report),
    problems && !importance && earlierReleaseNotice(),
    curves?.length === 2 && decide,
    segmentsCard(report, decision),
    importance && importanceCard(report),
    wordsCard(report),
    chartCards(report, map),
    curves && rankingCard(report, store),
    curves?.length !== 2 && decide,
    features?.length > 0 && selectedFeaturesCard(features),
    doubtfulCard(report),
    columns && h("div", { class: "card" }, disclosure("How the columns were read", columnTable(columns))),
    problems && h("div", { class: "card" }, disclosure("What training chose", methodSummary(report))),
  );
}
