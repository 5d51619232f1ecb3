// Each column's segments side by side: how well their probabilities hold, and what the decision does to them.
import { card, fill, h, named, table } from "../dom.js";
import { count, percent, score } from "../format.js";
import { decisionInWords } from "./decision.js";

const SEGMENT_RATES = [
  ["flagged", "Flagged"],
  ["false_positive_rate", "False alarms"],
  ["false_negative_rate", "Missed"],
];

const shareOrDash = (share) => (share === null || share === undefined ? "–" : percent(share));

function segmentName({ value, too_small: isSmall, miscalibrated }) {
  return [
    value === null ? h("em", {}, "missing") : named(value),
    isSmall && [" ", h("span", { class: "badge" }, "too small to judge")],
    miscalibrated && [" ", h("span", { class: "badge failed" }, "miscalibrated")],
  ];
}

function segmentFigure(key, title, format) {
  const cell = ({ metrics, intervals }) => [
    metrics[key] === undefined ? "–" : format(metrics[key]),
    intervals[key] && h("div", { class: "hint" }, intervals[key].map((end) => format(end)).join(" to ")),
  ];
  return { title, numeric: true, cell };
}

/** `step` is the place of an unsaved threshold among those of `by_threshold`, or null. */
function segmentTable(column, segments, positive, step) {
  const share = (title, read) => ({ title, numeric: true, cell: (segment) => shareOrDash(read(segment)) });
  const rate = ([key, title]) =>
    share(title, (segment) => (step === null ? segment[key] : segment.by_threshold[key]?.[step]));
  const columns = [
    { title: named(column), cell: segmentName },
    { title: "Rows", numeric: true, cell: (segment) => count(segment.n_rows) },
    positive === null
      ? [
          segmentFigure("error", "Wrong answers", percent),
          segmentFigure("calibration_error", "Calibration error", percent),
        ]
      : [
          share("Expected", (segment) => segment.probability),
          share("Found", (segment) => segment.frequency),
          SEGMENT_RATES.map(rate),
        ],
    segmentFigure("log_loss", "Log loss", score),
    segmentFigure("auc", "AUC", score),
  ];
  return table(`Segments of ${column}`, columns.flat(2), segments);
}

/** `decision` is the one in force on the page, where it may differ from the report's. */
export function segmentsCard({ segments, positive, decision: own, weighted }, decision) {
  if (!segments) return null;
  const outlet = h("div", { class: "stack" });

  function show() {
    const threshold = positive !== null && decision?.isUnsaved() ? decision.threshold() : null;
    const step = threshold === null ? null : Math.round(100 * threshold);
    const rule = step === null ? decisionInWords(own) : `a threshold of ${step / 100}`;
    const meaning = positive !== null && [
      "Expected is the mean probability of ",
      named(positive),
      ", and Found its true share. ",
      "False alarms are a share of the other rows, and Missed of those that are ",
      named(positive),
      ". ",
    ];
    fill(
      outlet,
      Object.entries(segments).map(([column, each]) => segmentTable(column, each, positive, step)),
      h(
        "p",
        { class: "hint" },
        meaning,
        `Rows are decided by ${rule}. Ranges are 90% intervals.`,
        weighted && " The shares are weighted.",
      ),
    );
  }

  decision?.onChange(show);
  show();
  return card("Segments", "The same figures for each part of the rows.", outlet);
}
