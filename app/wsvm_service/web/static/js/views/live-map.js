// The probability map, from the server's predictions on a grid. With over two features it is a slice.
import { field, select } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { categoryAt, probabilityMap } from "../charts/map.js";
import { fill, h, named } from "../dom.js";
import { count, measure } from "../format.js";
import { mapCard } from "../report/report.js";
import { predictions } from "./model-parts.js";

// Keeps the request and its answer to a few megabytes, however many features and classes there are.
const MOST_NUMBERS = 150_000;
const [FEWEST_STEPS, MOST_STEPS] = [20, 64];
const MOST_HELD_SHOWN = 6;
const MOST_CATEGORIES = 12;
const MARGIN = 0.04;

function axisOf({ name, min, max, categories }) {
  const shown = categories?.slice(0, MOST_CATEGORIES);
  if (shown) return { title: name, min: -0.5, max: shown.length - 0.5, categories: shown };
  return { title: name, min: min - MARGIN * (max - min), max: max + MARGIN * (max - min) };
}

async function drawMap(model, report, used, [x, y], steps, signal) {
  const typical = Object.fromEntries(used.map((column) => [column.name, column.typical ?? null]));
  const at = ({ min, max, categories }, step) =>
    categories ? categoryAt(categories, step / (steps - 1)) : min + ((max - min) * step) / (steps - 1);
  const records = Array.from({ length: steps * steps }, (_, index) => ({
    ...typical,
    [x.title]: at(x, index % steps),
    [y.title]: at(y, Math.floor(index / steps)),
  }));
  const question = { model: model.id, records, monitor: false };
  const { probabilities, unfamiliar } = await predictions(question, signal);
  return probabilityMap(report, { x, y, width: steps, height: steps, probabilities, unfamiliar });
}

function heldValues(columns) {
  if (columns.length > MOST_HELD_SHOWN)
    return `The other ${count(columns.length)} columns are held at typical values.`;
  const value = ({ typical }) =>
    typeof typical === "number" ? measure(typical) : named(typical ?? "unknown");
  const each = columns.map((column, index) => [index > 0 && ", ", named(column.name), " ", value(column)]);
  return ["A slice, with the other columns at typical values: ", each, "."];
}

/** The places of the two most important columns, in the table's order. */
function leadingPair(columns, importance) {
  const rises = new Map(importance.map((each) => [each.column, each.importance]));
  const rise = (at) => rises.get(columns[at].name) ?? 0;
  const leading = [...columns.keys()].sort((a, b) => rise(b) - rise(a)).slice(0, 2);
  return leading.sort((a, b) => a - b);
}

/** A card with the map, or null for a model that has none. */
export function liveMap(model, report, store, signal) {
  const used = report.columns.filter((column) => column.used);
  const drawable = used.filter(
    ({ kind, min, max, categories }) => (kind === "number" && max > min) || categories?.length > 1,
  );
  const steps = Math.min(
    MOST_STEPS,
    Math.floor(Math.sqrt(MOST_NUMBERS / (used.length + model.classes.length))),
  );
  if (drawable.length < 2 || steps < FEWEST_STEPS) return null;

  const [outlet, held] = [h("div"), h("p", { class: "hint" })];
  const load = loader(outlet, signal, "Drawing the map…");
  let chosen = store.get("axes", leadingPair(drawable, report.importance ?? []));

  function draw() {
    const axes = chosen.map((index) => drawable[index]);
    fill(held, heldValues(used.filter((column) => !axes.includes(column))));
    load((current) => drawMap(model, report, used, axes.map(axisOf), steps, current));
  }

  function chooseAxis(side) {
    // Choosing the other axis's column swaps the two.
    if (pickers[0].value === pickers[1].value) pickers[1 - side].value = chosen[side];
    chosen = pickers.map((picker) => Number(picker.value));
    store.set("axes", chosen);
    draw();
  }

  const names = drawable.map((column, index) => [index, column.name]);
  const pickers = chosen.map((index, side) => select(names, index, { onchange: () => chooseAxis(side) }));
  draw();
  return mapCard(
    report,
    drawable.length > 2 &&
      h("div", { class: "fields" }, field("Across", pickers[0]), field("Up", pickers[1])),
    used.length > 2 && held,
    outlet,
  );
}
