// Which columns matter, and how the probability moves along the leading ones.
import { barList } from "../charts/bars.js";
import { chartFrame, chartLines, percentAxis } from "../charts/frame.js";
import { classStyle, classTag, lineColour } from "../charts/palette.js";
import { card, h, named, setStyle, shortened } from "../dom.js";
import { percent } from "../format.js";

const MOST_IMPORTANCES = 12;
const A_DAY = 86_400_000;

function importanceBars(importance) {
  const largest = Math.max(...importance.map((each) => each.importance), 1e-12);
  const decimals = Math.min(6, Math.max(2, 2 - Math.ceil(Math.log10(largest))));
  const bar = ({ column, importance: rise, error }) => ({
    label: named(column),
    share: Math.max(0, rise) / largest,
    text: `${rise.toFixed(decimals).replace(/^-(?=[0.]*$)/, "")} ± ${error.toFixed(decimals)}`,
    style: rise > error ? {} : { background: "var(--faint)" },
  });
  return barList(importance.map(bar));
}

function dependenceLines({ column, kind, values, probabilities }, codes, top) {
  const positions = kind === "date" ? values.map((value) => Date.parse(value) / A_DAY) : values;
  const [min, max] = [positions[0], positions.at(-1)];
  const asDate = (day) =>
    new Date(day * A_DAY).toISOString().slice(max - min < 3 ? 11 : 0, max - min < 3 ? 16 : 10);
  const line = (shares, at) => {
    const points = shares.map((share, step) => [(positions[step] - min) / (max - min), share / top]);
    const drawn = chartLines("curve", [points]);
    setStyle(drawn, { "--stroke": lineColour(codes[at]) });
    return drawn;
  };
  const ends = probabilities.map((shares) => `${percent(shares[0], 0)} to ${percent(shares.at(-1), 0)}`);
  const label = `From ${values[0]} to ${values.at(-1)}: ${ends.join("; ")}`;
  const x = {
    title: column,
    min,
    max,
    most: kind === "date" ? 2 : 5,
    format: kind === "date" ? asDate : undefined,
  };
  const area = h("div", { class: "area", role: "img", "aria-label": label }, probabilities.map(line));
  return chartFrame({ ...x, title: "" }, percentAxis("", top), area);
}

function dependenceBars({ values, probabilities }, codes, top) {
  const bars = values.flatMap((value, step) =>
    probabilities.map((shares, at) => ({
      label: at === 0 && (value === null ? h("em", {}, "missing") : named(value)),
      share: shares[step] / top,
      text: percent(shares[step]),
      style: classStyle(codes[at]),
    })),
  );
  return barList(bars);
}

function dependencePanel(curve, classes, top) {
  const codes = curve.classes.map((label) => classes.indexOf(label));
  const draw = ["number", "date"].includes(curve.kind) ? dependenceLines : dependenceBars;
  const legend = codes.map((code) => h("li", {}, classTag(classes, code)));
  return h(
    "figure",
    {},
    h("figcaption", {}, named(curve.column)),
    classes.length > 2 && h("ul", { class: "legend" }, legend),
    draw(curve, codes, top),
  );
}

export function importanceCard({ importance, dependence, classes, positive }) {
  const measured = importance.filter((each) => each.error > 0);
  const shown = measured.slice(0, MOST_IMPORTANCES);
  // One scale, so that a steeper curve is a stronger effect.
  const top = Math.min(1, 1.08 * Math.max(...dependence.flatMap((curve) => curve.probabilities.flat())));
  return (
    shown.length > 0 &&
    card(
      "Which columns matter",
      "How much the held-out log loss rises when a column is shuffled. A grey bar is within its error of zero.",
      h("div", { class: "importance" }, importanceBars(shown)),
      shortened(shown.length, measured.length, "columns"),
      dependence.length > 0 && [
        h(
          "p",
          { class: "hint" },
          "The probability of ",
          positive === null ? "the classes that move most" : named(positive),
          ", as one column of typical rows is changed. This describes the model, not causes.",
        ),
        h(
          "div",
          { class: "panels dependence" },
          dependence.map((curve) => dependencePanel(curve, classes, top)),
        ),
      ],
    )
  );
}
