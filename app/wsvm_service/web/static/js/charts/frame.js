// Two labelled axes around a plotting area. Text is HTML, so it keeps its size on any screen.
import { h, named, svg } from "../dom.js";
import { along, measure } from "../format.js";

/** About five round values between an axis's ends. */
function roundTicks({ min, max, most = 6 }) {
  const rough = (max - min) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.999);
  const first = Math.ceil(min / step - 1e-9);
  const last = Math.floor(max / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

function tickLabels(axis, side) {
  const { categories } = axis;
  const format = categories
    ? (at) => named(categories[at])
    : (axis.format ?? ((value) => measure(value, 10)));
  const label = (value) => {
    const style = { [side]: along((value - axis.min) / (axis.max - axis.min)) };
    return h("span", { style }, format(value));
  };
  const labels = (categories ? [...categories.keys()] : (axis.ticks ?? roundTicks(axis))).map(label);
  const longest = Math.min(Math.max(...labels.map((each) => each.textContent.length)), categories ? 12 : 99);
  const room = categories && side === "left" ? `${(100 / categories.length).toFixed(1)}cqw` : "12ch";
  const attributes = { class: `ticks along-${side}`, "aria-hidden": "true" };
  return h("div", { ...attributes, style: { "--longest": `${longest}ch`, "--room": room } }, labels);
}

export function percentAxis(title, max = 1) {
  return { title, min: 0, max, format: (share) => `${measure(100 * share)}%` };
}

/** An axis is {title, min, max}, and may have a `format`, its `ticks` or the `most` of them, or `categories` at 0, 1 and so on. */
export function chartFrame(x, y, area) {
  return h(
    "div",
    { class: "frame" },
    h("div", { class: "y-title" }, named(y.title)),
    tickLabels(y, "bottom"),
    area,
    tickLabels(x, "left"),
    h("div", { class: "x-title" }, named(x.title)),
  );
}

/** Lines over a plotting area. Each is a list of [x, y] from 0 to 1, with y upwards. */
export function chartLines(kind, lines) {
  const point = ([x, y]) => `${(1000 * x).toFixed(1)} ${(1000 * (1 - y)).toFixed(1)}`;
  const d = lines.map((line) => `M${line.map(point).join("L")}`).join("");
  const attributes = { viewBox: "0 0 1000 1000", preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { class: kind, d }));
}

export function gridLines() {
  const cross = (at) => [
    [
      [at, 0],
      [at, 1],
    ],
    [
      [0, at],
      [1, at],
    ],
  ];
  return chartLines("grid", [0.2, 0.4, 0.6, 0.8].flatMap(cross));
}

export function placedAt(x, y) {
  return { left: along(x), bottom: along(y) };
}
