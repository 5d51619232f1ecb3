// Forms for the API's options, built from its own schema, so that the page keeps no list of them.
import { h } from "../dom.js";
import { get } from "./api.js";
import { field, select } from "./controls.js";

const NOTES = ["description", "tags", "data_name"];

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

/** Blank stands for the default, and is not sent. */
function optionField([name, schema]) {
  const usual = schema.default === 0 || schema.default ? String(schema.default) : "default";
  const others = choicesOf(schema)?.filter((choice) => choice !== usual);
  const control = others
    ? select([["", usual], ...others.map((choice) => [choice, choice])], "", { name })
    : h("input", { type: "text", name, placeholder: usual, autocapitalize: "off", spellcheck: "false" });
  return field(h("code", {}, name), control, schema.description);
}

/** Gives {element, values()}. */
function optionForm(schemas) {
  const element = h("div", { class: "fields" }, schemas.map(optionField));
  const controls = [...element.querySelectorAll("[name]")];
  return { element, values: () => Object.fromEntries(controls.map(({ name, value }) => [name, value])) };
}

/** The options of reading a file are those that both a preview and a prediction take. */
export async function readingForm() {
  const [previewing, predicting] = [await formFields("/tables/preview"), await formFields("/predict")];
  return optionForm(Object.entries(previewing).filter(([name]) => name in predicting && name !== "file"));
}

/** The options of training are those that go with an upload, but have no bearing on a preview. */
export async function trainingForm() {
  const [previewing, training] = [await formFields("/tables/preview"), await formFields("/models")];
  const isOption = ([name]) =>
    name in training && !(name in previewing) && !["name", ...NOTES].includes(name);
  return optionForm(Object.entries(await bodyFields("/models", "application/json")).filter(isOption));
}

export async function notesForm() {
  const training = await formFields("/models");
  return optionForm(NOTES.map((name) => [name, training[name]]));
}
