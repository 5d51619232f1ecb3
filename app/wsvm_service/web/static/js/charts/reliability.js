// The reliability diagram: how often the model was right, against how sure it said it was.
import { h } from "../dom.js";
import { counted, percent } from "../format.js";
import { chartFrame, chartLines, placedAt } from "./frame.js";

// A line through a bin of one or two rows would show chance as a trend.
const FEWEST_IN_A_TREND = 5;

function describeBin({ confidence, accuracy, rows }) {
  return `${percent(confidence, 0)} sure and ${percent(accuracy, 0)} right on ${counted(rows, "row")}`;
}

export function reliabilityChart(calibration) {
  const bins = calibration.filter((bin) => bin.rows > 0);
  const most = Math.max(...bins.map((bin) => bin.rows));
  const dot = (bin) => {
    const size = `${(7 + 17 * Math.sqrt(bin.rows / most)).toFixed(1)}px`;
    const style = { ...placedAt(bin.confidence, bin.accuracy), width: size, height: size };
    return h("span", { class: "dot", title: describeBin(bin), style });
  };
  const trend = bins
    .filter((bin) => bin.rows >= FEWEST_IN_A_TREND)
    .map((bin) => [bin.confidence, bin.accuracy]);
  const grid = [0.2, 0.4, 0.6, 0.8].flatMap((at) => [
    [
      [at, 0],
      [at, 1],
    ],
    [
      [0, at],
      [1, at],
    ],
  ]);
  const area = h(
    "div",
    { class: "area", role: "img", "aria-label": `Reliability diagram: ${bins.map(describeBin).join("; ")}` },
    chartLines("grid", grid),
    chartLines("ideal", [
      [
        [0, 0],
        [1, 1],
      ],
    ]),
    chartLines("trend", trend.length > 1 ? [trend] : []),
    h("span", { class: "corner upper" }, "Too cautious"),
    h("span", { class: "corner lower" }, "Too sure"),
    bins.map(dot),
  );
  const axis = (title) => ({ title, min: 0, max: 1, format: (share) => percent(share, 0) });
  return chartFrame(axis("How sure the model was"), axis("How often it was right"), area);
}
