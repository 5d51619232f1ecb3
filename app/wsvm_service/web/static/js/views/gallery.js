// Predicted pictures, each with its name and its probabilities.
import { stackedBar } from "../charts/bars.js";
import { classTag } from "../charts/palette.js";
import { h, named } from "../dom.js";
import { percent } from "../format.js";

/** Thumbnails are asked for this many pictures, the least sure ones. */
export const THUMBNAILS = 1000;

export const hasPictures = ({ columns }) => columns.some(({ kind, used }) => used && kind === "image");

/** `ranked` is the index of the class whose chance is shown, or null. `more(row)` adds to a row's caption. */
export function gallery({ classes, probabilities, predictions, thumbnails, carried }, rows, ranked, more) {
  const tile = (row) => {
    const names = Object.values(carried ?? {}).map((values) => values[row] ?? "");
    const shown = ranked ?? classes.indexOf(predictions[row]);
    return h(
      "li",
      {},
      thumbnails[row]
        ? h("img", { src: thumbnails[row], alt: names[0] })
        : h("div", { class: "no-thumbnail hint" }, "No thumbnail"),
      h("p", { class: "actions spread" }, classTag(classes, shown), percent(probabilities[row][shown])),
      stackedBar(classes, probabilities[row]),
      h("p", { class: "hint" }, named(names.join(" · "))),
      more(row),
    );
  };
  return h("ul", { class: "gallery", "aria-label": "Predictions" }, rows.map(tile));
}
