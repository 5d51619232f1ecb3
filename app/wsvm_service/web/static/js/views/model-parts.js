// How a model is named, linked and deleted, in any view.
import { modelPath, remove } from "../app/api.js";
import { ask } from "../app/dialog.js";
import { h, named } from "../dom.js";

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
  return h("a", { href: modelAddress(model) }, named(modelTitle(model)));
}

const decisions = new Map();

/** The threshold or the costs that were last chosen for a model, kept while the page is open. */
export function decisionOf({ id }) {
  if (!decisions.has(id)) decisions.set(id, {});
  return decisions.get(id);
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

/** Resolves to whether the model was deleted. */
export async function deleteIfConfirmed(model) {
  const confirmed = await ask({
    title: ["Delete ", named(modelTitle(model)), "?"],
    content: h("p", {}, "The model and its training data are removed for good, and it stops answering."),
    action: "Delete",
    dangerous: true,
  });
  if (confirmed) await remove(modelPath(model.id));
  return confirmed;
}
