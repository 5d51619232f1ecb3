// Forms for the API's options, built from its own schema, so that the page keeps no list of them.
import { h } from "../dom.js";
import { get } from "./api.js";
import { field, select, textInput } from "./controls.js";

const NOTES = ["description", "tags", "data_name"];
// These have controls of their own.
const NOT_OPTIONS = ["name", "like", "threshold", "costs", ...NOTES];

let paths;

async function bodyFields(path, mediaType) {
  paths ??= (await get("openapi.json")).paths;
  return paths[path].post.requestBody.content[mediaType].schema.properties;
}

const formFields = (path) => bodyFields(path, "multipart/form-data");

function choicesOf(schema) {
  const kinds = (schema.anyOf ?? [schema]).filter(({ type }) => type !== "null");
  const listed = kinds.map((kind) => (kind.type === "boolean" ? ["true", "false"] : kind.enum));
  return listed.every(Boolean) ? listed.flat().filter((choice) => choice !== "") : null;
}

/** Blank stands for the default. `before` is the value that the control starts from, as text. */
function optionControl(name, schema, before) {
  const usual = schema.default === 0 || schema.default ? String(schema.default) : "default";
  const others = choicesOf(schema)?.filter((choice) => choice !== usual);
  const value = before === usual ? "" : before;
  return others
    ? select([["", usual], ...others.map((choice) => [choice, choice])], value, { name })
    : textInput({ name, value, placeholder: usual });
}

function asText(value) {
  if (Array.isArray(value)) return value.join(", ");
  return value !== null && typeof value === "object" ? JSON.stringify(value) : String(value ?? "");
}

/**
 * Gives {element, values(), changes()}, and keeps what is chosen in `store`. The controls start from an earlier
 * model's `inherited` values, and changes() gives the fields that overrule those.
 */
function optionForm(schemas, store, inherited = {}) {
  const options = schemas.map(([name, schema]) => {
    const control = optionControl(name, schema, asText(inherited[name]));
    const first = control.value;
    // An empty field is not sent, so a blank one says that there is no value.
    return {
      name,
      schema,
      first,
      control: store.bind(name, control),
      cleared: asText(schema.default) || " ",
    };
  });
  const fields = options.map(({ name, schema, control }) =>
    field(h("code", {}, name), control, schema.description),
  );
  const changed = () => options.filter(({ control, first }) => control.value !== first);
  return {
    element: h("div", { class: "fields" }, fields),
    values: () => Object.fromEntries(options.map(({ name, control }) => [name, control.value])),
    changes: () =>
      Object.fromEntries(changed().map(({ name, control, cleared }) => [name, control.value || cleared])),
  };
}

/** The options of reading a file are those that both a preview and a prediction take. */
export async function readingForm(store, inherited) {
  const [previewing, predicting] = [await formFields("/tables/preview"), await formFields("/predict")];
  const schemas = Object.entries(previewing).filter(([name]) => name in predicting && name !== "file");
  return optionForm(schemas, store, inherited);
}

/** The options of training are those that go with an upload, but have no bearing on a preview. */
export async function trainingForm(store, inherited) {
  const [previewing, training] = [await formFields("/tables/preview"), await formFields("/models")];
  const isOption = ([name]) => name in training && !(name in previewing) && !NOT_OPTIONS.includes(name);
  const schemas = Object.entries(await bodyFields("/models", "application/json")).filter(isOption);
  return optionForm(schemas, store, inherited);
}

export async function notesForm(store) {
  const training = await formFields("/models");
  return optionForm(
    NOTES.map((name) => [name, training[name]]),
    store,
  );
}
