// A report's figures in plain words, beside what guessing the class shares would score.
import { barList } from "../charts/bars.js";
import { h, named } from "../dom.js";
import { counted, percent, score } from "../format.js";

/** Lower is better for all of them. */
export const FIGURES = [
  {
    key: "error",
    title: "Wrong answers",
    format: percent,
    meaning: "The likeliest class was not the true one.",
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

const FURTHER_FIGURES = [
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

function judgedOn({ source, validation }) {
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

function verdict(report) {
  const { metrics, reference, n_rows: rows, weighted } = report;
  const learnedLittle = metrics.log_loss > 0.97 * reference.log_loss;
  return [
    h(
      "p",
      { class: "verdict" },
      h("strong", {}, `Right on ${percent(1 - metrics.error)}`),
      [` of ${weighted ? "the weight of " : ""}${counted(rows, "row")}, `, judgedOn(report), ". "],
      h("span", {}, `Guessing from the class shares would be right on ${percent(1 - reference.error)}.`),
    ),
    weighted && weightsNotice(report),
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
  return [
    verdict(report),
    h(
      "div",
      { class: "tiles" },
      FIGURES.filter(present).map((figure) => figureTile(figure, report)),
    ),
    h("p", { class: "hint footnote" }, "Lower is better for all four.", further),
  ];
}
