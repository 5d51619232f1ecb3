// How well each class is told from the others: its curves, and a table of all classes.
import { field, select } from "../app/controls.js";
import { curveCharts } from "../charts/curves.js";
import { classTag } from "../charts/palette.js";
import { card, fill, h, named, shortened, table } from "../dom.js";
import { count, percent, score } from "../format.js";

const MOST_LISTED_CLASSES = 40;

function classTable({ classes, per_class: figures }) {
  const figure = (title, key, format) => ({
    title,
    numeric: true,
    cell: (row) => (row[key] === null ? "–" : format(row[key])),
  });
  const columns = [
    { title: "Class", cell: (row) => classTag(classes, figures.indexOf(row)) },
    figure("Rows", "rows", count),
    figure("Precision", "precision", percent),
    figure("Recall", "recall", percent),
    figure("AUC", "auc", score),
    figure("Average precision", "average_precision", score),
  ];
  const shown = figures.slice(0, MOST_LISTED_CLASSES);
  return [table("Figures by class", columns, shown), shortened(shown.length, figures.length, "classes")];
}

export function rankingCard(report, store) {
  const { classes, curves, positive, per_class: figures } = report;
  const drawable = [...classes.keys()].filter((index) => figures[index].auc !== null);
  const charts = h("div");
  const show = (index) => fill(charts, curveCharts(curves[index]));
  const first = drawable.find((index) => classes[index] === positive) ?? drawable[0];
  const options = drawable.map((index) => [index, classes[index]]);
  const picker = store.bind("curves of", select(options, first, { onchange: () => show(picker.value) }));
  if (drawable.length) show(picker.value);
  return card(
    "Finding each class",
    [
      "Rows are flagged from the likeliest to be ",
      classes.length === 2 ? named(positive) : "of the class",
      " down. The dashed line is chance.",
    ],
    classes.length > 2 && drawable.length > 0 && h("div", { class: "inline" }, field("Curves of", picker)),
    charts,
    classTable(report),
  );
}
