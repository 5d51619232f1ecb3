// Predicting one row from a form, which answers again whenever a value changes.
import { post } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { loader } from "../app/feedback.js";
import { likeliestClasses, likeliestFirst } from "../charts/bars.js";
import { card, h, named, warningList } from "../dom.js";
import { measure, percent } from "../format.js";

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
  return { control, read, hint: `${measure(min)} to ${measure(max)}` };
}

function choiceInput(values, typical) {
  const choices = [...values.entries(), [values.length, "(unknown)"]];
  const control = select(choices, Math.max(0, values.indexOf(typical)));
  return { control, read: () => values[control.value] ?? null };
}

function textInput({ typical, min, max }) {
  const control = h("input", { type: "text", placeholder: "unknown", value: typical });
  return { control, read: () => control.value || null, hint: min && `${min} to ${max}` };
}

function inputFor(column) {
  if (column.kind === "number") return numberInput(column);
  return column.categories ? choiceInput(column.categories, column.typical) : textInput(column);
}

function rowAnswer({ classes, probabilities: [shares], unfamiliar, warnings }) {
  const [likeliest] = likeliestFirst(shares);
  const far = "This row is far from all training rows, so treat the answer with care.";
  return h(
    "div",
    { class: "stack" },
    h(
      "div",
      {},
      h("p", { class: "hint" }, "Likeliest class"),
      h(
        "p",
        { class: "likeliest" },
        named(classes[likeliest]),
        h("span", { class: "hint" }, percent(shares[likeliest])),
      ),
    ),
    likeliestClasses(classes, shares, MOST_CLASSES),
    classes.length > MOST_CLASSES &&
      h("p", { class: "hint" }, `The likeliest ${MOST_CLASSES} of ${classes.length}.`),
    warningList(unfamiliar[0] && !warnings.length ? [far] : warnings),
  );
}

export function rowCard(model, columns, signal) {
  const used = columns.filter((column) => column.used);
  if (used.length > MOST_FIELDS) return null;
  const inputs = used.map((column) => ({ name: column.name, ...inputFor(column) }));
  const answer = h("div", { class: "answer", role: "status", "aria-label": "Prediction" });
  const load = loader(answer, signal, "Predicting…");

  function predict(event) {
    event?.preventDefault();
    if (!form.reportValidity()) return;
    const records = [Object.fromEntries(inputs.map(({ name, read }) => [name, read()]))];
    load(async (current) => rowAnswer(await post("predict", { model: model.id, records }, current)));
  }

  const fields = inputs.map(({ name, control, hint }) => field(named(name), control, hint));
  const form = h(
    "form",
    { class: "stack", onsubmit: predict, onchange: predict },
    h("div", { class: "fields compact" }, fields),
    h("div", { class: "actions" }, h("button", { class: "primary" }, "Predict")),
  );
  predict();
  const explanation = "It starts from typical values. Clear a field if you don’t know its value.";
  return card("Try one row", explanation, h("div", { class: "side-by-side" }, form, answer));
}
