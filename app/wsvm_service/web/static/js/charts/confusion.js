// The confusion matrix; for more classes than a matrix can show, the commonest mix-ups.
import { h, named, scroller, shortened, table } from "../dom.js";
import { along, count, percent } from "../format.js";

const MOST_CLASSES_DRAWN = 40;
const MOST_MIX_UPS = 15;

const rowTotal = (counts) => counts.reduce((sum, rows) => sum + rows, 0);

function confusionRow(classes, counts, actual) {
  const total = rowTotal(counts);
  const cell = (rows, predicted) => {
    const share = rows / Math.max(total, 1);
    const kind = rows === 0 ? "none" : predicted === actual ? "right" : "wrong";
    const title = `${classes[actual]} taken for ${classes[predicted]}: ${count(rows)} of ${count(total)}`;
    // The root keeps a few mistakes visible beside many right answers.
    return h("td", { class: kind, title, style: { "--share": along(Math.sqrt(share)) } }, count(rows));
  };
  return h(
    "tr",
    {},
    h("th", { scope: "row" }, named(classes[actual])),
    counts.map(cell),
    h("td", { class: "recall" }, total ? percent(counts[actual] / total, 0) : "–"),
  );
}

function confusionMatrix(classes, confusion) {
  const longest = Math.max(...classes.map((label) => String(label).length));
  const kinds = ["confusion", classes.length > 6 && "dense", longest * classes.length > 36 && "upright"];
  const head = h(
    "thead",
    {},
    h("tr", {}, h("td"), h("th", { class: "axis", colspan: classes.length }, "Predicted class"), h("td")),
    h(
      "tr",
      {},
      h("th", { class: "axis", scope: "col" }, "True class"),
      classes.map((label) => h("th", { class: "predicted", scope: "col" }, named(label))),
      h("th", { class: "axis recall", scope: "col" }, "Right"),
    ),
  );
  const body = h(
    "tbody",
    {},
    confusion.map((counts, actual) => confusionRow(classes, counts, actual)),
  );
  return scroller("Confusion matrix", h("table", { class: kinds.filter(Boolean).join(" ") }, head, body));
}

function commonestMixUps(classes, confusion) {
  const mixUps = confusion.flatMap((counts, actual) =>
    counts.flatMap((rows, predicted) => (rows && predicted !== actual ? [{ actual, predicted, rows }] : [])),
  );
  if (!mixUps.length) return h("p", {}, "No row was taken for another class.");
  const shown = mixUps.sort((a, b) => b.rows - a.rows).slice(0, MOST_MIX_UPS);
  const share = ({ rows, actual }) => percent(rows / rowTotal(confusion[actual]), 0);
  const columns = [
    { title: "True class", cell: ({ actual }) => named(classes[actual]) },
    { title: "Taken for", cell: ({ predicted }) => named(classes[predicted]) },
    { title: "Rows", numeric: true, cell: ({ rows }) => count(rows) },
    { title: "Of its class", numeric: true, cell: share },
  ];
  return [table("Commonest mix-ups", columns, shown), shortened(shown.length, mixUps.length, "mix-ups")];
}

export function confusionChart(classes, confusion) {
  return (classes.length > MOST_CLASSES_DRAWN ? commonestMixUps : confusionMatrix)(classes, confusion);
}
