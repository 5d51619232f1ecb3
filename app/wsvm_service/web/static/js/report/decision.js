// How a model's probabilities become a class: as its version has stored, or as a person has chosen since.
import { choices } from "../app/store.js";
import { measure } from "../format.js";

// Sums of such costs stay finite.
export const LARGEST_COST = 1e100;

export const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);
export const indexOfLeast = (values) => values.indexOf(Math.min(...values));

/** A stored decision in words. */
export function decisionInWords(decision) {
  if (!decision) return "the likeliest class";
  return "threshold" in decision ? `a threshold of ${decision.threshold}` : "the least expected cost";
}

/** [true class, predicted class, cost] with the classes as indices, from costs as the API spells them. */
function listedCosts(costs, classes) {
  const indexOf = (key) =>
    classes.findIndex((label) => (typeof label === "number" ? Number(key) === label : key === String(label)));
  return Object.entries(costs).flatMap(([actual, row]) =>
    Object.entries(row).map(([predicted, cost]) => [indexOf(actual), indexOf(predicted), cost]),
  );
}

/**
 * The decision in force for the model `id`. It goes `by()` "threshold", "costs" or "likeliest". Costs that it does
 * not go by are kept, to price the outcomes of a threshold.
 */
export function decisionFor(id, { classes, positive, decision: stored }) {
  const [store, listeners] = [choices("decision", id), []];
  const storedBy = Object.keys(stored ?? {})[0] ?? "likeliest";
  const storedCosts = listedCosts(stored?.costs ?? {}, classes);
  const yes = classes.indexOf(positive);

  const by = () => store.get("by", storedBy);
  const givenCosts = () => store.get("costs", storedCosts);
  const usualCost = (actual, predicted) => Number(actual !== predicted);

  function costMatrix() {
    const matrix = classes.map((_, actual) => classes.map((_, predicted) => usualCost(actual, predicted)));
    for (const [actual, predicted, cost] of givenCosts()) matrix[actual][predicted] = cost;
    return matrix;
  }

  /** Of two classes: the probability from which the positive one is predicted. Null if costs have no such point. */
  function threshold() {
    if (by() !== "costs") return by() === "threshold" ? store.get("threshold", stored?.threshold) : 0.5;
    const [costs, no] = [costMatrix(), 1 - yes];
    const [alarm, miss] = [costs[no][yes] - costs[no][no], costs[yes][no] - costs[yes][yes]];
    return alarm >= 0 && miss >= 0 && alarm + miss > 0 ? Number(measure(alarm / (alarm + miss), 6)) : null;
  }

  /** As the API takes it. */
  function fields() {
    if (by() === "threshold") return { threshold: threshold() };
    if (by() === "likeliest") return stored ? { rule: "argmax" } : {};
    const rowOf = (actual) =>
      givenCosts()
        .filter(([own]) => own === actual)
        .map(([, at, cost]) => [classes[at], cost]);
    const costs = givenCosts().map(([actual]) => [classes[actual], Object.fromEntries(rowOf(actual))]);
    return { costs: JSON.stringify(Object.fromEntries(costs)) };
  }

  function isUnsaved() {
    const spelled = (costs) => JSON.stringify(costs.map(String).sort());
    if (by() !== storedBy) return true;
    if (by() === "threshold") return threshold() !== stored.threshold;
    return by() === "costs" && spelled(givenCosts()) !== spelled(storedCosts);
  }

  /** Gives a function of a row's probabilities: how clear its class is. The least sure rows have the least. */
  function margin() {
    const [from, costs] = [by() === "threshold" && threshold(), by() === "costs" && givenCosts()];
    if (by() === "threshold") return (shares) => Math.abs(shares[yes] - from);
    if (by() === "likeliest") return (shares) => Math.max(...shares);
    return (shares) => {
      const expected = shares.map((share) => 1 - share);
      for (const [actual, at, cost] of costs) expected[at] += shares[actual] * (cost - usualCost(actual, at));
      const [least, next] = expected.sort((a, b) => a - b);
      return next - least;
    };
  }

  function choose(values) {
    for (const [name, value] of Object.entries(values)) store.set(name, value);
    for (const listener of listeners) listener();
  }

  /** Null gives the outcome its usual cost again. */
  function setCost(actual, predicted, cost) {
    const others = givenCosts().filter(([one, other]) => one !== actual || other !== predicted);
    const costs = cost === null ? others : [...others, [actual, predicted, cost]];
    choose({ costs, by: costs.length > 0 ? "costs" : by() === "costs" ? "likeliest" : by() });
  }

  function discard() {
    store.forget("by", "threshold", "costs");
    choose({});
  }

  /** Gives a function that brings back the decision as it is now. */
  function checkpoint() {
    const now = { by: by(), threshold: store.get("threshold", stored?.threshold), costs: givenCosts() };
    return () => choose(now);
  }

  return {
    checkpoint,
    ...{ by, threshold, givenCosts, usualCost, costMatrix, fields, isUnsaved, margin, setCost, discard },
    goBy: (rule) => choose({ by: rule }),
    setThreshold: (value) => choose({ by: "threshold", threshold: value }),
    inWords: () => decisionInWords(by() === "likeliest" ? null : fields()),
    onChange: (listener) => listeners.push(listener),
  };
}
