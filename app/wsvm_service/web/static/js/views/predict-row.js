// Predicting one row from a form, which answers again whenever a value changes.
import { field, select } from "../app/controls.js";
import { afterAPause, loader } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { likeliestClasses } from "../charts/bars.js";
import { card, fill, h, named, warningList } from "../dom.js";
import { count, measure, percent } from "../format.js";
import { hasPictures } from "./gallery.js";
import { predictions } from "./model-parts.js";
import { reasonBars } from "./reasons.js";

const MOST_FIELDS = 200;
const MOST_CLASSES = 10;

function numberInput({ typical, min, max }) {
  const control = h("input", {
    type: "number",
    step: "any",
    placeholder: "unknown",
    value: measure(typical, 12),
  });
  const read = () => (control.value === "" ? null : control.valueAsNumber);
  const write = (value) => (control.value = value ?? "");
  return { control, read, write, hint: `${measure(min)} to ${measure(max)}` };
}

function choiceInput(categories, typical) {
  const values = [...categories, null];
  const options = values.map((value, index) => [index, value ?? "(unknown)"]);
  const control = select(options, Math.max(0, categories.indexOf(typical)));
  const write = (given) => {
    const value = given === null ? null : String(given);
    // A file's row may hold a category that training did not see.
    if (!values.includes(value))
      control.append(h("option", { value: String(values.push(value) - 1) }, value));
    control.value = values.indexOf(value);
  };
  return { control, read: () => values[control.value], write };
}

function lineInput({ typical, min, max }) {
  const control = h("input", { type: "text", placeholder: "unknown", value: typical });
  const write = (value) => (control.value = value ?? "");
  return { control, read: () => control.value || null, write, hint: min && `${min} to ${max}` };
}

function proseInput() {
  const control = h("textarea", { rows: 4, dir: "auto", placeholder: "Type or paste a text" });
  return { control, read: () => control.value || null, write: (value) => (control.value = value ?? "") };
}

function inputFor(column) {
  if (column.kind === "text") return proseInput();
  if (column.kind === "number") return numberInput(column);
  return column.categories ? choiceInput(column.categories, column.typical) : lineInput(column);
}

function atLeast({ classes, at_least: [shares] }) {
  const each = classes
    .slice(1)
    .map((label, at) => [at > 0 && ", ", named(label), ` ${percent(shares[at + 1])}`]);
  return h("p", { class: "hint" }, "At least: ", each, ".");
}

/** `rule` is the decision in words, or null for the likeliest class. */
function rowAnswer(answer, rule) {
  const {
    classes,
    probabilities: [shares],
    predictions: [predicted],
    unfamiliar,
    warnings,
    reasons,
  } = answer;
  const shareOf = (label) => shares[classes.indexOf(label)];
  const far = "This row is far from all training rows, so treat the answer with care.";
  return h(
    "div",
    { class: "stack" },
    h(
      "div",
      {},
      h("p", { class: "hint" }, rule ? `Prediction, by ${rule}` : "Likeliest class"),
      h(
        "p",
        { class: "likeliest" },
        named(predicted),
        h("span", { class: "hint" }, percent(shareOf(predicted)), rule && " likely"),
      ),
    ),
    likeliestClasses(classes, shares, MOST_CLASSES),
    answer.at_least && classes.length <= MOST_CLASSES && atLeast(answer),
    classes.length > MOST_CLASSES &&
      h("p", { class: "hint" }, `The likeliest ${MOST_CLASSES} of ${classes.length}.`),
    reasons && reasonBars(reasons[0], answer.reasons_for[0], shareOf(answer.reasons_for[0])),
    warningList(unfamiliar[0] && !warnings.length ? [far] : warnings),
  );
}

/** Gives {element, open(reasons, row)}, which fills the form with a file's row; or null if no form would do. */
export function rowCard(model, { columns }, decision, explains, signal) {
  const used = columns.filter((column) => column.used);
  if (used.length > MOST_FIELDS || hasPictures({ columns })) return null;
  const inputs = used.map((column) => ({ name: column.name, ...inputFor(column) }));
  const store = choices("row", model.id);
  for (const [name, value] of store.get("values", []))
    inputs.find((input) => input.name === name).write(value);
  const values = () => inputs.map(({ name, read }) => [name, read()]);
  const answer = h("div", { class: "answer", role: "status", "aria-label": "Prediction" });
  const load = loader(answer, signal, "Predicting…");

  function predict(event) {
    event?.preventDefault();
    if (!form.reportValidity()) return;
    const asked = { records: [Object.fromEntries(values())], reasons: explains ? used.length : null };
    const question = { model: model.id, ...asked, ...decision.fields(), monitor: false };
    const rule = decision.by() === "likeliest" ? null : decision.inWords();
    load(async (current) => rowAnswer(await predictions(question, current), rule));
  }

  function remember() {
    store.set("values", values());
  }

  function open(reasons, row) {
    for (const { column, value } of reasons) inputs.find(({ name }) => name === column).write(value);
    remember();
    fill(origin, `This is row ${count(row + 1)} of the file.`);
    predict();
    element.scrollIntoView();
    inputs[0]?.control.focus({ preventScroll: true });
  }

  const fields = inputs.map(({ name, control, hint }) => field(named(name), control, hint));
  const form = h(
    "form",
    { class: "stack", onsubmit: predict, onchange: predict, oninput: remember },
    h("div", { class: "fields compact" }, fields),
    h("div", { class: "actions" }, h("button", { class: "primary" }, "Predict")),
  );
  predict();
  decision.onChange(afterAPause(predict, signal));
  const origin = h(
    "span",
    {},
    store.get("values") ? "These are your last values." : "It starts from typical values.",
  );
  const explanation = [origin, " Change a value to see the answer move, or clear it if you don’t know it."];
  const element = card("Try one row", explanation, h("div", { class: "side-by-side" }, form, answer));
  return { element, open };
}
