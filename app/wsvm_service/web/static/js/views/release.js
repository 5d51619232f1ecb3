// Putting a version live under an alias, and rolling it back.
import { ApiError, change, modelPath, remove } from "../app/api.js";
import { button, field, textInput } from "../app/controls.js";
import { ask } from "../app/dialog.js";
import { action } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { card, h, named, table, warningList } from "../dom.js";
import { aliasesOf } from "./aliases.js";
import { unsavedNotice } from "./decision-status.js";
import { dateAndTime } from "./model-parts.js";
import { notesCard } from "./notes.js";

const aliasPath = (name, alias) => `${modelPath(name, "aliases")}/${encodeURIComponent(alias)}`;
const versionText = (version) => (version === null ? "–" : `Version ${version}`);

function aliasList(model, { aliases, wayBack }, outlet, point, discardAlias) {
  const discard = (alias) =>
    action(outlet, async () => {
      const title = ["Remove ", named(`${model.name}@${alias}`), "?"];
      const content = h("p", {}, "Programs that ask for it are refused from then on. Its version stays.");
      if (await ask({ title, content, confirm: "Remove", dangerous: true })) await discardAlias(alias);
    });
  const line = ([alias, version]) => {
    const earlier = wayBack.get(alias);
    const goBack = action(outlet, () => point(alias, earlier));
    const answeredBy = ` ${versionText(version)}${version === model.version ? " (this one)" : ""}`;
    return h(
      "div",
      { class: "actions spread" },
      h("p", {}, h("strong", {}, named(`${model.name}@${alias}`)), answeredBy),
      h(
        "div",
        { class: "actions" },
        earlier !== undefined && button(`Go back to version ${earlier}`, goBack),
        button("Remove", discard(alias), "quiet"),
      ),
    );
  };
  const attributes = { class: "stack", role: "group", "aria-label": "Aliases in use" };
  return h("div", attributes, Object.entries(aliases).map(line));
}

function historyCard(history) {
  const columns = [
    { title: "Alias", cell: (move) => named(move.alias) },
    { title: "From", cell: (move) => move.previous ?? "–" },
    { title: "To", cell: (move) => move.version ?? "–" },
    { title: "When", wide: true, cell: (move) => dateAndTime(move.moved_at) },
  ];
  return card("History", "Each alias’s moves from one version to another.", table("Moves", columns, history));
}

function namingCard(model, { refresh }) {
  const [name, outlet] = [choices("release", model.id).bind("name", textInput({ required: true })), h("div")];
  const onsubmit = action(outlet, async () => {
    await change("PATCH", modelPath(model.id), { name: name.value.trim() });
    await refresh();
  });
  const form = h(
    "form",
    { class: "one-line", onsubmit },
    field("Model name", name),
    h("button", {}, "Name it"),
  );
  const hint =
    "Only a model with a name can have an alias. A name that is in use gets it as its next version.";
  return card("Aliases", hint, form, outlet);
}

async function aliasCards(model, { signal, refresh }) {
  let known = await aliasesOf(model.name, signal);
  const outlet = h("div");

  /** Changes an alias only if it is still as the page shows it. Otherwise shows where it has gone. */
  const move = async (alias, send) => {
    const revision = Object.hasOwn(known.revisions, alias) ? known.revisions[alias] : 0;
    try {
      if ((await send(aliasPath(model.name, alias), revision)) !== false) await refresh();
    } catch (error) {
      if (error instanceof ApiError && error.status === 409) await showLatest();
      throw error;
    }
  };
  const point = (alias, version) =>
    move(alias, async (path, revision) => {
      const wanted = { version, expected_revision: revision };
      const { warnings } = await change("PUT", path, { ...wanted, dry_run: true });
      const title = ["Point ", named(`${model.name}@${alias}`), ` to version ${version}?`];
      const question = { title, content: warningList(warnings), confirm: "Point it there" };
      return (warnings.length === 0 || (await ask(question))) && change("PUT", path, wanted);
    });
  const discard = (alias) => move(alias, (path, revision) => remove(`${path}?expected_revision=${revision}`));

  // Only these are redrawn after a conflict, so that its notice stays.
  const draw = () => [
    Object.keys(known.aliases).length > 0 ? aliasList(model, known, outlet, point, discard) : new Text(),
    known.history.length > 0 ? historyCard(known.history) : new Text(),
  ];
  let drawn = draw();
  const showLatest = async () => {
    known = await aliasesOf(model.name, signal);
    const latest = draw();
    drawn.forEach((node, at) => node.replaceWith(latest[at]));
    drawn = latest;
  };

  const alias = textInput({
    value: "production",
    required: true,
    pattern: "\\w[\\w.\\-]{0,49}",
    title: "Up to 50 letters, digits and the signs . _ -",
  });
  const form = h(
    "form",
    { class: "one-line", onsubmit: action(outlet, () => point(alias.value, model.version)) },
    field("Alias", choices("release", model.id).bind("alias", alias)),
    h("button", { class: "primary" }, `Point it to version ${model.version}`),
  );
  const [inUse, history] = drawn;
  const hint = "A program that asks for an alias gets a new version only when you move the alias to it.";
  return [card("Aliases", hint, inUse, form, outlet), history];
}

export async function releasePanel(model, _report, _signal, visit) {
  return [
    unsavedNotice(model, "An alias to this version decides by"),
    model.name ? await aliasCards(model, visit) : namingCard(model, visit),
    notesCard(model, visit),
  ];
}
