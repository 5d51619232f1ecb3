// A row's reasons: how far each of its values moves the probability.
import { h, named } from "../dom.js";
import { along, measure, percent } from "../format.js";

const MOST_REASONS = 10;

function valueOf({ value }) {
  return value === null ? h("em", {}, "missing") : named(typeof value === "number" ? measure(value) : value);
}

function inPoints(effect) {
  return `${effect < 0 ? "−" : "+"}${Math.abs(100 * effect).toFixed(1)}`;
}

const direction = (effect) => (effect < 0 ? "lowers" : "raises");

/** A reason that is none of the `features` is a group of them, and has no value. */
export function briefReasons(reasons, features) {
  if (reasons.length === 0) return h("span", { class: "hint" }, "Nothing raises it.");
  const item = (reason) =>
    h("li", {}, h("span", { class: direction(reason.effect) }, inPoints(reason.effect)), [
      " ",
      named(reason.column),
      " ",
      features.includes(reason.column) && h("strong", {}, valueOf(reason)),
    ]);
  return h("ul", { class: "brief-reasons" }, reasons.map(item));
}

/** `reasons` are all of the row's, so they lead from typical rows' probability of `label` to its `share`. */
export function reasonBars(reasons, label, share) {
  const total = (some) => some.reduce((sum, { effect }) => sum + effect, 0);
  const [shown, others] = [reasons.slice(0, MOST_REASONS), reasons.slice(MOST_REASONS)];
  const lines = shown.map((reason) => [
    [named(reason.column), " ", h("strong", {}, valueOf(reason))],
    reason.effect,
  ]);
  if (others.length) lines.push(["all other columns", total(others)]);
  const largest = Math.max(...lines.map(([, effect]) => Math.abs(effect)), 1e-9);
  const line = ([title, effect]) => {
    const half = Math.abs(effect) / largest / 2;
    const style = { width: along(half), "margin-left": along(effect < 0 ? 0.5 - half : 0.5) };
    return h(
      "li",
      {},
      h("span", {}, title),
      h("span", { class: "track" }, h("span", { class: direction(effect), style })),
      h("span", { class: "value" }, inPoints(effect)),
    );
  };
  return h(
    "div",
    { class: "reasons", role: "group", "aria-label": "Reasons" },
    h(
      "p",
      {},
      ["Why ", h("strong", {}, named(label)), ` has ${percent(share)}, `],
      `where typical rows have ${percent(share - total(reasons))}`,
    ),
    h("ul", {}, lines.map(line)),
    h("p", { class: "hint" }, "In points of probability. They describe the model, not causes."),
  );
}
