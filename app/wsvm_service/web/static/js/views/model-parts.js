// How a model is made, named and linked, in any view.
import { create, modelPath, post, upload } from "../app/api.js";
import { choices } from "../app/store.js";
import { h, named } from "../dom.js";
import { inOrder } from "../order.js";

/** Starts training, and returns the new model. The server drops a table once it is trained on, so the page keeps it. */
export async function train(file, fields) {
  const model = await create("models", upload(file, fields));
  choices("trained on", model.id).setFile(file);
  return model;
}

export async function predictions(body, signal) {
  const answer = await post("predict", body, signal);
  return inOrder(answer, answer.order);
}

/** A name that the API takes: no signs, and too short to be mistaken for an id. */
export function nameAfter(file) {
  const words = file.name.replace(/\..*/, "").match(/[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/gu) ?? [];
  return [...words.join("-")].slice(0, 31).join("");
}

export function modelTitle({ id, name, version }) {
  return name ? `${name}:${version}` : `Model ${id.slice(0, 8)}`;
}

export function modelFilename(model, ending) {
  return `${modelTitle(model).replace(/[: ]/g, "-")}${ending}`;
}

export function modelAddress(model, tab) {
  return `#/${modelPath(model.id, tab)}`;
}

export function modelLink(model) {
  return h("a", { href: modelAddress(model), "aria-label": modelTitle(model) }, modelName(model));
}

/** A long name is cut short, but never its version. */
export function modelName(model) {
  if (!model.name) return named(modelTitle(model));
  return h(
    "span",
    { class: "model-name" },
    named(model.name),
    h("span", { class: "version" }, `:${model.version}`),
  );
}

export function isUnfinished({ status }) {
  return status === "queued" || status === "running";
}

export function dateAndTime(moment) {
  return new Date(moment).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function createdAt(model) {
  return dateAndTime(model.created_at);
}

export function aliasBadges({ aliases }) {
  return aliases.map((alias) => h("span", { class: "badge alias" }, `@${alias}`));
}
