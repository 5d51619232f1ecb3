// The controls of a decision. Each follows it, so that several can be on one page.
import { button, field, select } from "../app/controls.js";
import { fill, h, named, table } from "../dom.js";
import { LARGEST_COST } from "./decision.js";

// Nobody types a matrix for more classes.
export const MOST_IN_A_MATRIX = 12;

/**
 * A number that is passed to `onValue` only if it lies in its range, and as null once it is cleared. Otherwise
 * `fault` says `advice`. `read()` gives the value to show when `decision` changes.
 */
function numberControl(decision, attributes, { read, onValue, fault, advice }) {
  const input = h("input", { type: "number", step: "any", ...attributes });
  let [isTyping, typed, undo] = [false, "", null];
  input.addEventListener("input", () => {
    // On the way to a refused 15, the 1 was taken. That is undone.
    const { badInput } = input.validity;
    if (typed === "" || !(badInput || input.value.startsWith(typed))) undo = decision.checkpoint();
    if (!badInput) typed = input.value;
    input.ariaInvalid = input.validity.valid ? null : "true";
    fill(fault, !input.validity.valid && h("p", { class: "notice error", role: "alert" }, advice));
    isTyping = true;
    if (input.validity.valid) onValue(input.value === "" ? null : input.valueAsNumber);
    else undo();
    isTyping = false;
  });
  input.addEventListener("blur", () => (typed = ""));
  const show = () => {
    if (isTyping) return;
    typed = "";
    if (input.ariaInvalid) fill(fault);
    [input.value, input.ariaInvalid] = [read() ?? "", null];
  };
  decision.onChange(show);
  show();
  return input;
}

export function thresholdInput(decision, fault) {
  return numberControl(
    decision,
    { min: 0, max: 1, placeholder: "0.5" },
    {
      read: () => (decision.by() === "likeliest" ? null : decision.threshold()),
      onValue: (value) => (value === null ? decision.goBy("likeliest") : decision.setThreshold(value)),
      fault,
      advice: "That threshold is not in use. It is a probability from 0 to 1: for 20%, type 0.2.",
    },
  );
}

function costInput(classes, decision, fault, actual, predicted) {
  const attributes = {
    min: -LARGEST_COST,
    max: LARGEST_COST,
    placeholder: String(decision.usualCost(actual, predicted)),
    "aria-label": `Cost of taking ${classes[actual]} for ${classes[predicted]}`,
  };
  return numberControl(decision, attributes, {
    read: () => decision.givenCosts().find(([one, other]) => one === actual && other === predicted)?.[2],
    onValue: (cost) => decision.setCost(actual, predicted, cost),
    fault,
    advice: `That cost is not in use. It must be a number, of a size up to ${LARGEST_COST}.`,
  });
}

function costMatrixEditor(classes, decision, fault) {
  const columns = [
    { title: "Cost if truly", cell: (actual) => named(classes[actual]) },
    ...classes.map((label, predicted) => ({
      title: ["Predict ", named(label)],
      cell: (actual) => costInput(classes, decision, fault, actual, predicted),
    })),
  ];
  return h("div", { class: "costs" }, table("Costs", columns, [...classes.keys()]));
}

/** For many classes: only the outcomes whose cost is not the usual one. */
function costListEditor(classes, decision, fault) {
  const [list, options] = [h("div", { class: "costs" }), classes.map((label, index) => [index, label])];
  const pickers = [select(options, 0), select(options, 1)];
  const pairs = decision.givenCosts().map(([actual, predicted]) => [actual, predicted]);
  const columns = [
    { title: "If truly", cell: ([actual]) => named(classes[actual]) },
    { title: "Predicted as", cell: ([, predicted]) => named(classes[predicted]) },
    { title: "Cost", cell: (pair) => costInput(classes, decision, fault, ...pair) },
  ];
  const draw = () => fill(list, pairs.length > 0 && table("Costs", columns, pairs));
  const add = () => {
    const pair = pickers.map(({ value }) => Number(value));
    const place = pairs.findIndex((other) => String(other) === String(pair));
    if (place < 0) pairs.push(pair);
    [...draw().querySelectorAll("input")].at(place).focus();
  };
  const adding = [
    field("If truly", pickers[0]),
    field("Predicted as", pickers[1]),
    button("Give it a cost", add),
  ];
  return [draw(), h("div", { class: "one-line" }, adding)];
}

export function costEditor(classes, decision, fault) {
  return (classes.length > MOST_IN_A_MATRIX ? costListEditor : costMatrixEditor)(classes, decision, fault);
}
