// One colour for each class. Colour is never the only sign of a class: charts name them too.
import { h, named, shortened } from "../dom.js";

// Okabe and Ito's colours, then three of Paul Tol's, all told apart under the usual colour blindnesses.
const PALETTE = [
  ["#0072b2", "white"],
  ["#e69f00", "black"],
  ["#009e73", "black"],
  ["#cc79a7", "black"],
  ["#56b4e9", "black"],
  ["#d55e00", "black"],
  ["#f0e442", "black"],
  ["#882255", "white"],
  ["#bbbbbb", "black"],
  ["#999933", "black"],
];

export function classColour(index) {
  return PALETTE[index % PALETTE.length][0];
}

/** For a thin line. A colour that is too like the page is darkened, or lightened, until it stands out. */
export function lineColour(index) {
  const colour = classColour(index);
  return `light-dark(oklch(from ${colour} min(l, 0.62) c h), oklch(from ${colour} max(l, 0.62) c h))`;
}

/** The style of an area in a class's colour, with text that can be read on it. */
export function classStyle(index) {
  const [background, color] = PALETTE[index % PALETTE.length];
  return { background, color };
}

export function classTag(classes, index) {
  const swatch = h("span", { class: "swatch", style: classStyle(index) });
  return h("span", { class: "class-tag" }, swatch, named(classes[index]));
}

export function classLegend(classes) {
  const shown = classes.slice(0, 30);
  return [
    h(
      "ul",
      { class: "legend", "aria-label": "Classes" },
      shown.map((_, index) => h("li", {}, classTag(classes, index))),
    ),
    shortened(shown.length, classes.length, "classes"),
  ];
}
