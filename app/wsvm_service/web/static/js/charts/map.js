// The probability map: the probabilities over two columns, with a probe for the pointer or arrow keys.
import { fill, h, named, setStyle } from "../dom.js";
import { along, measure, percent } from "../format.js";
import { likeliestClasses } from "./bars.js";
import { chartFrame, chartLines, placedAt } from "./frame.js";
import { classColour } from "./palette.js";
import { boundaryLines, cellCorners, gridPoints, labelPoints } from "./regions.js";

const PIXELS_A_CELL = 8;
const [PALEST, DEEPEST] = [0x14, 0xe1];
const PROBE_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

/** The likeliest class inside a cell, and its probability, by bilinear interpolation. */
function leaderWithin(corners, contenders, across, up) {
  const weights = [(1 - across) * (1 - up), across * (1 - up), across * up, (1 - across) * up];
  let leader = { index: 0, share: -1 };
  for (const index of contenders) {
    const share = corners.reduce((sum, corner, at) => sum + weights[at] * corner.shares[index], 0);
    if (share > leader.share) leader = { index, share };
  }
  return leader;
}

/** `shaded` is the positive class's {index, least, most}, if it is to be shown in place of the likeliest. */
function paintMap(points, { width, height }, classes, shaded) {
  const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const colours = classes.map((_, index) => channels(classColour(index)));
  const palest = Math.max(1 / classes.length, 0.25);
  const image = new ImageData((width - 1) * PIXELS_A_CELL, (height - 1) * PIXELS_A_CELL);
  const within = (pixel) => ((pixel % PIXELS_A_CELL) + 0.5) / PIXELS_A_CELL;
  for (let y = 0; y < image.height; y++) {
    for (let column = 0; column < width - 1; column++) {
      const corners = cellCorners(points, width, column, Math.floor(y / PIXELS_A_CELL));
      const contenders = shaded ? [shaded.index] : new Set(corners.map((corner) => corner.winner));
      for (let x = column * PIXELS_A_CELL; x < (column + 1) * PIXELS_A_CELL; x++) {
        const { index, share } = leaderWithin(corners, contenders, within(x), within(y));
        const depth = shaded
          ? (share - shaded.least) / (shaded.most - shaded.least || 1)
          : Math.max(0, (share - palest) / (1 - palest)) ** 1.5;
        const offset = 4 * ((image.height - 1 - y) * image.width + x);
        image.data.set(colours[index], offset);
        image.data[offset + 3] = PALEST + (DEEPEST - PALEST) * depth;
      }
    }
  }
  const canvas = h("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export function categoryAt(categories, share) {
  return categories[Math.min(categories.length - 1, Math.floor(share * categories.length))];
}

function shadedRange(points, index) {
  const shares = points.map((point) => point.shares[index]);
  return { index, least: Math.min(...shares), most: Math.max(...shares) };
}

function colourScale({ index, least, most }, classes) {
  const ends = [PALEST, DEEPEST].map((alpha) => classColour(index) + alpha.toString(16));
  const ramp = h("span", { class: "ramp", style: { background: `linear-gradient(to right, ${ends})` } });
  const title = h("span", {}, "Probability of ", named(classes[index]), ":");
  return h("p", { class: "scale" }, title, h("span", {}, percent(least)), ramp, h("span", {}, percent(most)));
}

/** To a thousandth of the axis or finer, however far that lies from zero. */
function valueAlong({ min, max, categories }, share) {
  if (categories) return categoryAt(categories, share);
  const unit = 10 ** Math.floor(Math.log10(max - min) - 3);
  return measure(Math.round((min + share * (max - min)) / unit) * unit, 12);
}

function mapReading(point, { x, y }, classes) {
  const coordinate = (axis, share) => h("span", {}, named(axis.title), ` = ${valueAlong(axis, share)}`);
  return [
    h("p", { class: "position" }, coordinate(x, point.x), coordinate(y, point.y)),
    likeliestClasses(classes, point.shares, 5),
    h("p", { class: "hint" }, point.unfamiliar ? "This point is far from all training rows." : "\u00a0"),
  ];
}

/** `grid` is {x, y, width, height, probabilities, unfamiliar}; x and y are axes. */
export function probabilityMap({ classes, positive }, grid) {
  const points = gridPoints(grid);
  const shaded = classes.includes(positive) && shadedRange(points, classes.indexOf(positive));
  const probe = h("span", { class: "probe" });
  const reading = h("div", { class: "reading", "aria-live": "polite" });
  const clamp = (value, size) => Math.min(size - 1, Math.max(0, Math.round(value)));
  let column, row;

  function moveProbe(toColumn, toRow) {
    [column, row] = [clamp(toColumn, grid.width), clamp(toRow, grid.height)];
    const point = points[row * grid.width + column];
    setStyle(probe, placedAt(point.x, point.y));
    fill(reading, mapReading(point, grid, classes));
  }

  function followPointer({ currentTarget, clientX, clientY }) {
    const box = currentTarget.getBoundingClientRect();
    moveProbe(
      ((clientX - box.left) / box.width) * (grid.width - 1),
      ((box.bottom - clientY) / box.height) * (grid.height - 1),
    );
  }

  function followArrows(event) {
    const step = PROBE_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    moveProbe(column + step[0], row + step[1]);
  }

  const label = ({ x, y, winner }) =>
    h(
      "span",
      { class: "region-label", style: { ...placedAt(x, y), "--along": along(x) } },
      named(classes[winner]),
    );
  const area = h(
    "div",
    {
      class: "area",
      role: "application",
      tabindex: 0,
      "aria-label": "Probability map. The arrow keys move the probe.",
      onpointermove: followPointer,
      onpointerdown: followPointer,
      onkeydown: followArrows,
    },
    paintMap(points, grid, classes, shaded),
    chartLines("boundary", boundaryLines(points, grid)),
    points.some(({ winner }) => winner !== points[0].winner || !shaded) &&
      labelPoints(points, grid).map(label),
    probe,
  );
  moveProbe((grid.width - 1) / 2, (grid.height - 1) / 2);
  return h(
    "div",
    { class: "map" },
    chartFrame(grid.x, grid.y, area),
    shaded && colourScale(shaded, classes),
    reading,
  );
}
