// Deleting a version, after saying what depends on it.
import { modelPath, remove } from "../app/api.js";
import { ask } from "../app/dialog.js";
import { h, named } from "../dom.js";
import { aliasesOf } from "./aliases.js";
import { modelTitle } from "./model-parts.js";

/** Resolves to whether the model was deleted. */
export async function deleteIfConfirmed(model) {
  const { aliases = {}, wayBack = [] } = model.name ? await aliasesOf(model.name) : {};
  const at = (pairs) =>
    [...pairs]
      .filter(([, version]) => version === model.version)
      .map(([alias], index) => [index > 0 && " and ", named(`${model.name}@${alias}`)]);
  const [serving, relying] = [at(Object.entries(aliases)), at(wayBack)];
  const name = named(modelTitle(model));
  if (serving.length > 0) {
    const why = [
      "It answers for ",
      serving,
      ". To delete it, first move or remove that alias, under Release.",
    ];
    return ask({ title: [name, " is in use"], content: h("p", {}, why) });
  }
  const lastResort = ["This is the version that ", relying, " would go back to."];
  return ask({
    title: ["Delete ", name, "?"],
    content: [
      h("p", {}, "The model and its training data are removed for good, and it stops answering."),
      relying.length > 0 && h("p", { class: "notice warning" }, lastResort),
    ],
    confirm: "Delete",
    dangerous: true,
    work: () => remove(modelPath(model.id)),
  });
}
