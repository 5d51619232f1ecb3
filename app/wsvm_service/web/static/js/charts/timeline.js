// One figure over time: what the probabilities promised, and what was observed.
import { h } from "../dom.js";
import { chartFrame, chartLines, placedAt } from "./frame.js";

const MOST_DOTS = 100;
// Beyond this many periods, marks of the usual size would cover each other.
const MOST_LARGE_MARKS = 20;

/** `points` are {time, name, promised, observed, interval, worse}. Without outcomes, `observed` is undefined. */
export function timeline(points, { title, format }) {
  const values = points.flatMap(({ promised, observed, interval }) => [
    promised,
    observed,
    ...(interval ?? []),
  ]);
  const known = values.filter(Number.isFinite);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const margin = 0.15 * (most - least) || 0.1 * Math.abs(most) || 0.1;
  const y = {
    title,
    format,
    min: least < 0 ? least - margin : Math.max(0, least - margin),
    max: most + margin,
  };
  const [first, last] = [points[0].time, points.at(-1).time];
  const across = ({ time }) => (first === last ? 0.5 : 0.1 + (0.8 * (time - first)) / (last - first));
  const at = (point, value) => [across(point), (value - y.min) / (y.max - y.min)];
  const having = (key) => points.filter((point) => Number.isFinite(point[key]));
  const line = (key) => [having(key).map((point) => at(point, point[key]))].filter((own) => own.length > 1);
  const dots = (key) =>
    having(key)
      .filter((point) => points.length <= MOST_DOTS || (key === "observed" && point.worse))
      .map((point) =>
        h("span", {
          class: `dot mark ${key}${key === "observed" && point.worse ? " worse" : ""}`,
          title: `${point.name}: ${format(point[key])} ${key}`,
          style: placedAt(...at(point, point[key])),
        }),
      );
  const whiskers = points
    .filter(({ interval }) => interval)
    .map((point) => point.interval.map((end) => at(point, end)));
  const area = h(
    "div",
    {
      class: `area timeline${points.length > MOST_LARGE_MARKS ? " dense" : ""}`,
      role: "img",
      "aria-label": `${title}, promised and observed. The table has the figures.`,
    },
    chartLines("ideal", line("promised")),
    chartLines("trend whiskers", whiskers),
    chartLines("trend", line("observed")),
    dots("promised"),
    dots("observed"),
  );
  // A third label has room only near the centre.
  const offCentre = (point) => Math.abs(across(point) - 0.5);
  const middle = points.reduce((best, point) => (offCentre(point) < offCentre(best) ? point : best));
  const labelled = [points[0], ...(offCentre(middle) < 0.1 ? [middle] : []), points.at(-1)];
  const labels = new Map(labelled.map((point) => [across(point), point.name]));
  const x = {
    title: "Period",
    min: 0,
    max: 1,
    ticks: [...labels.keys()],
    format: (place) => labels.get(place),
  };
  const key = (kind, text) => h("span", {}, h("span", { class: `dot mark ${kind}` }), text);
  const legend = [
    key("promised", "Promised"),
    having("observed").length > 0 && key("observed", "Observed, with its 90% interval"),
    points.some(({ worse }) => worse) && key("worse", "Worse than promised"),
  ];
  return [chartFrame(x, y, area), h("p", { class: "hint marks" }, legend)];
}
