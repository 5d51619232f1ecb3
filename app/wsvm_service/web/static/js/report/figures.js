// A report's figures in plain words, beside what guessing the class shares would score.
import { barList } from "../charts/bars.js";
import { gainAt } from "../charts/curves.js";
import { h, named } from "../dom.js";
import { counted, measure, percent, score } from "../format.js";
import { decisionInWords } from "./decision.js";

/** Lower is better for all of them. */
export const FIGURES = [
  {
    key: "error",
    title: "Wrong answers",
    format: percent,
    meaning: "The predicted class was not the true one.",
  },
  { key: "log_loss", title: "Log loss", format: score, meaning: "A score in which sure mistakes cost most." },
  { key: "brier", title: "Brier score", format: score, meaning: "The squared error of the probabilities." },
  {
    key: "calibration_error",
    title: "Calibration error",
    format: percent,
    meaning: "The usual gap between how sure the model is and how often it is right.",
  },
];

/** Higher is better for these. */
export const RANKING_FIGURES = [
  {
    key: "auc",
    title: "AUC",
    format: score,
    meaning: "How often a row of the class outranks one that is not.",
  },
  {
    key: "average_precision",
    title: "Average precision",
    format: score,
    meaning: "How many flagged rows are of the class, over all thresholds.",
  },
];
// Under this share of the rows, always answering with the other class is hard to beat, and useless.
const RARE = 0.25;

const FURTHER_FIGURES = [
  { key: "cost", title: "Cost a row", format: measure },
  { key: "ranked_probability_score", title: "Ranked probability score", format: score },
  { key: "vote_error", title: "Wrong answers by vote", format: percent },
  { key: "l1", title: "L1 distance to the true probabilities", format: score },
  { key: "l2", title: "L2", format: score },
  { key: "egkl", title: "EGKL", format: score },
  { key: "gkl", title: "GKL", format: score },
];

const JUDGED_ON = {
  "out-of-fold": "each predicted while held out from training",
  "tuning rows": "kept apart for tuning",
  "labelled data": "with known labels",
};

function judgedOn({ source, validation, recalibration }) {
  if (recalibration) return "each predicted while held out from the recalibration";
  const column = validation?.column && [" (", named(validation.column), ")"];
  if (validation?.split === "groups") return ["each predicted without its subject’s rows", column];
  if (validation?.split === "time") return ["each predicted from earlier rows", column];
  return JUDGED_ON[source];
}

function weightsNotice({ confusion, n_rows: rows }) {
  const right = confusion.reduce((sum, counts, index) => sum + counts[index], 0);
  return h(
    "p",
    { class: "hint" },
    "These figures are weighted, by the weights of the rows or classes. ",
    `The confusion matrix counts each row once, and so gives ${percent(right / rows)} right.`,
  );
}

/** Training judged the likeliest class, whatever decision was stored. */
function decisionNotice({ source, decision }) {
  return source === "labelled data"
    ? `Wrong answers and the confusion follow ${decisionInWords(decision)}.`
    : `Wrong answers and the confusion are those of the likeliest class. This version decides by ${decisionInWords(decision)}: see Decide.`;
}

function figureTile({ key, title, format, meaning }, { metrics, reference, intervals }) {
  const [value, guess, interval] = [metrics[key], reference[key], intervals?.[key]];
  const bar = (label, size, style) => {
    return { label, share: size / (Math.max(value, guess) || 1), text: format(size), style };
  };
  return h(
    "div",
    { class: "card tile", role: "group", "aria-label": title },
    h("h2", {}, title),
    h("p", { class: "figure" }, format(value)),
    interval && h("p", { class: "hint" }, `90% interval: ${interval.map((end) => format(end)).join(" to ")}`),
    guess !== undefined &&
      barList([bar("Model", value), bar("Guessing", guess, { background: "var(--faint)" })]),
    h("p", { class: "hint" }, meaning),
  );
}

/** The curve and the share of the positive class, if there is one and it has rows. */
function positiveClass({ curves, positive, metrics }) {
  const curve = metrics.auc !== undefined && curves?.find((each) => each.class === positive);
  if (!curve) return null;
  const [members, others] = [curve.true_positives.at(-1), curve.false_positives.at(-1)];
  return { curve, share: members / (members + others) };
}

function targetLine({ target, target_assumed: assumed }) {
  const doubt = ", because it is the last column and no target was chosen. If that is wrong, train again";
  return (
    target &&
    h(
      "p",
      { class: assumed ? "notice target" : "target" },
      "Predicts ",
      h("strong", {}, named(target)),
      assumed && doubt,
      ".",
    )
  );
}

function directionsLine({ monotone, positive }) {
  const clause = (sign, verb) => {
    const names = Object.keys(monotone).filter((name) => monotone[name] === sign);
    return (
      names.length > 0 && [
        ` It never ${verb} with `,
        names.map((name, at) => [at > 0 && ", ", named(name)]),
        ".",
      ]
    );
  };
  return (
    monotone &&
    h(
      "p",
      { class: "target" },
      "The probability of ",
      named(positive),
      " is bound.",
      clause(1, "falls"),
      clause(-1, "rises"),
    )
  );
}

function verdict(report) {
  const { metrics, reference, n_rows: rows, weighted } = report;
  const learnedLittle = metrics.log_loss > 0.97 * reference.log_loss;
  const ofInterest = positiveClass(report);
  const judged = [`${weighted ? "the weight of " : ""}${counted(rows, "row")}, `, judgedOn(report), ". "];
  const headline =
    ofInterest?.share < RARE
      ? [
          h(
            "strong",
            {},
            `The top tenth holds ${percent(gainAt(ofInterest.curve, 0.1), 0)} of the `,
            h("span", { class: "quoted" }, "“", named(report.positive), "”"),
            " rows",
          ),
          [", ranking ", judged],
          h(
            "span",
            {},
            `A tenth picked at random would hold 10%. The class is ${percent(ofInterest.share)} of the rows.`,
          ),
        ]
      : [
          h("strong", {}, `Right on ${percent(1 - metrics.error)}`),
          [" of ", judged],
          h("span", {}, `Guessing from the class shares would be right on ${percent(1 - reference.error)}.`),
        ];
  return [
    targetLine(report),
    directionsLine(report),
    h("p", { class: "verdict" }, headline),
    weighted && weightsNotice(report),
    report.decision && h("p", { class: "hint" }, decisionNotice(report)),
    learnedLittle &&
      h(
        "p",
        { class: "notice warning" },
        "On these rows the probabilities are little or no better than guessing.",
      ),
  ];
}

export function headlineFigures(report) {
  const present = ({ key }) => typeof report.metrics[key] === "number";
  const further = FURTHER_FIGURES.filter(present).map(
    ({ key, title, format }) => ` ${title}: ${format(report.metrics[key])}.`,
  );
  const ofInterest = positiveClass(report);
  const found = report.per_class?.filter(({ auc }) => auc !== null).length;
  const chance = { auc: 0.5, average_precision: ofInterest?.share ?? 1 / found };
  const compared = { ...report, reference: { ...report.reference, ...chance } };
  const ranking = RANKING_FIGURES.filter(present);
  const figures = ofInterest?.share < RARE ? [...ranking, ...FIGURES] : [...FIGURES, ...ranking];
  const reading = ranking.length
    ? "Higher is better for AUC and average precision, and lower for the others."
    : "Lower is better for all four.";
  return [
    verdict(report),
    h(
      "div",
      { class: "tiles" },
      figures.filter(present).map((figure) => figureTile(figure, compared)),
    ),
    h("p", { class: "hint footnote" }, reading, further),
  ];
}
