// What training chose: the scheme, and the settings of each two-class problem.
import { h, named, shortened, table } from "../dom.js";
import { count, counted, measure, percent, score } from "../format.js";

const MOST_PROBLEMS = 200;
const MOST_FEATURES_A_PROBLEM = 10;

function describeSetting({ kernel, sigma, lambda, share, columns }) {
  const width = sigma !== null && `σ ${measure(sigma, 3)}`;
  const parts = [kernel, width, lambda > 0 && `λ ${measure(lambda, 3)}`, columns];
  return h("div", {}, `${percent(share, 0)}: ${parts.filter(Boolean).join(", ")}`);
}

function problemFeatures({ selected_features: features }) {
  const shown = (features ?? []).slice(0, MOST_FEATURES_A_PROBLEM);
  const more = (features?.length ?? 0) - shown.length;
  return [
    shown.map(({ name, stability }, index) => [
      index > 0 && ", ",
      named(name),
      `\u00a0${percent(stability, 0)}`,
    ]),
    more > 0 && ` and ${count(more)} more`,
  ];
}

export function methodSummary({ scheme, recipe, baseline_class: baseline, problems, cvxpy_solves: solves }) {
  const columns = [
    { title: "Class", cell: ({ positive }) => named(positive) },
    {
      title: "Against",
      cell: ({ negative }) => (negative === null ? h("em", {}, "the rest") : named(negative)),
    },
    { title: "Rows", numeric: true, cell: ({ rows }) => count(rows) },
    { title: "Log loss", numeric: true, cell: (problem) => score(problem.log_loss) },
    { title: "Fit", cell: ({ method }) => method },
    { title: "Settings, by share of the answer", cell: ({ settings }) => settings.map(describeSetting) },
    problems.some((problem) => problem.selected_features) && {
      title: "Features",
      wide: true,
      cell: problemFeatures,
    },
  ];
  const hardest = [...problems].sort((a, b) => b.log_loss - a.log_loss).slice(0, MOST_PROBLEMS);
  return [
    h(
      "p",
      {},
      `The ${recipe} recipe, with the ${scheme} scheme. `,
      baseline !== null && ["The baseline class is ", named(baseline), ". "],
      solves > 0 && `cvxpy solved ${counted(solves, "weighted SVM")}. `,
      `It has ${counted(problems.length, "two-class problem")}, listed hardest first.`,
    ),
    table("Two-class problems", columns.filter(Boolean), hardest),
    shortened(hardest.length, problems.length, "problems"),
  ];
}
