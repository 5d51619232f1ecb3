// Horizontal bars: one stacked bar for a row's probabilities, or a ranked list of shares.
import { h } from "../dom.js";
import { along, percent } from "../format.js";
import { classStyle, classTag } from "./palette.js";

// A thinner segment would be under a pixel wide.
const THINNEST_SEGMENT = 0.002;

/** Class indices, the likeliest first. */
export function likeliestFirst(probabilities) {
  return [...probabilities.keys()].sort((a, b) => probabilities[b] - probabilities[a]);
}

export function stackedBar(classes, probabilities) {
  const describe = (index) => `${classes[index]} ${percent(probabilities[index])}`;
  const segment = (share, index) =>
    share >= THINNEST_SEGMENT &&
    h(
      "span",
      { title: describe(index), style: { ...classStyle(index), width: along(share) } },
      share >= 0.15 && h("bdi", {}, String(classes[index])),
    );
  const summary = likeliestFirst(probabilities).slice(0, 5).map(describe).join(", ");
  return h("div", { class: "stacked", role: "img", "aria-label": summary }, probabilities.map(segment));
}

/** `bars` is a list of {label, share, text, style}; text is the share as a percentage unless given. */
export function barList(bars) {
  const line = ({ label, share, text = percent(share), style }) => [
    h("dt", {}, label),
    h(
      "dd",
      {},
      h("span", { class: "track" }, h("span", { style: { ...style, width: along(share) } })),
      h("span", { class: "value" }, text),
    ),
  ];
  return h("dl", { class: "bars" }, bars.map(line));
}

export function likeliestClasses(classes, probabilities, most) {
  const shown = likeliestFirst(probabilities).slice(0, most);
  // While all classes fit they keep their order, so that bars don't jump as the row changes.
  if (classes.length <= most) shown.sort((a, b) => a - b);
  const bar = (index) => ({
    label: classTag(classes, index),
    share: probabilities[index],
    style: classStyle(index),
  });
  return barList(shown.map(bar));
}
