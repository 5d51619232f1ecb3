// The reliability diagram: how often the model was right, against how sure it said it was.
import { h } from "../dom.js";
import { counted, percent } from "../format.js";
import { chartFrame, chartLines, gridLines, percentAxis, placedAt } from "./frame.js";

// A line through a bin of one or two rows would show chance as a trend.
const FEWEST_IN_A_TREND = 5;

/** `bins` are {x, y, rows, text}, on axes from 0 to `top`. */
function binnedChart(bins, top, [xTitle, yTitle], [above, below]) {
  const most = Math.max(...bins.map((bin) => bin.rows));
  const dot = ({ x, y, rows, text }) => {
    const size = `${(7 + 17 * Math.sqrt(rows / most)).toFixed(1)}px`;
    return h("span", {
      class: "dot",
      title: text,
      style: { ...placedAt(x / top, y / top), width: size, height: size },
    });
  };
  const trend = bins.filter((bin) => bin.rows >= FEWEST_IN_A_TREND).map(({ x, y }) => [x / top, y / top]);
  const area = h(
    "div",
    {
      class: "area",
      role: "img",
      "aria-label": `Reliability diagram: ${bins.map((bin) => bin.text).join("; ")}`,
    },
    gridLines(),
    chartLines("ideal", [
      [
        [0, 0],
        [1, 1],
      ],
    ]),
    chartLines("trend", trend.length > 1 ? [trend] : []),
    h("span", { class: "corner upper" }, above),
    h("span", { class: "corner lower" }, below),
    bins.map(dot),
  );
  return chartFrame(percentAxis(xTitle, top), percentAxis(yTitle, top), area);
}

/** Of the positive class's probability where there is one, and otherwise of the likeliest class's. */
export function reliabilityChart({ calibration, reliability, positive }) {
  if (reliability) {
    const bins = reliability.map(({ probability: x, frequency: y, rows }) => {
      return {
        x,
        y,
        rows,
        text: `${percent(x)} expected and ${percent(y)} found in ${counted(rows, "row")}`,
      };
    });
    const highest = Math.max(...bins.flatMap(({ x, y }) => [x, y]));
    const top = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75].find((end) => end > 1.05 * highest) ?? 1;
    return binnedChart(
      bins,
      top,
      [`Probability of ${positive}`, "How often it was so"],
      ["Too low", "Too high"],
    );
  }
  const bins = calibration
    .filter((bin) => bin.rows > 0)
    .map(({ confidence: x, accuracy: y, rows }) => {
      return {
        x,
        y,
        rows,
        text: `${percent(x, 0)} sure and ${percent(y, 0)} right on ${counted(rows, "row")}`,
      };
    });
  return binnedChart(
    bins,
    1,
    ["How sure the model was", "How often it was right"],
    ["Too cautious", "Too sure"],
  );
}
