// Putting a version live under an alias, rolling it back, and noting what it is.
import { ApiError, change, get, modelPath, remove } from "../app/api.js";
import { button, field } from "../app/controls.js";
import { ask } from "../app/dialog.js";
import { action } from "../app/feedback.js";
import { card, h, named, table } from "../dom.js";
import { dateAndTime } from "./model-parts.js";

const aliasPath = (name, alias) => `${modelPath(name, "aliases")}/${encodeURIComponent(alias)}`;
const versionText = (version) => (version === null ? "–" : `Version ${version}`);

function aliasTable(model, { aliases, history }, outlet, point, discardAlias) {
  const discard = (alias) =>
    action(outlet, async () => {
      const title = ["Remove ", named(`${model.name}@${alias}`), "?"];
      const content = h("p", {}, "Programs that ask for it are refused from then on. Its version stays.");
      if (!(await ask({ title, content, action: "Remove", dangerous: true }))) return;
      await discardAlias(alias);
    });
  const buttons = ([alias]) => {
    const previous = history.find((move) => move.alias === alias)?.previous ?? null;
    const goBack = action(outlet, () => point(alias, previous));
    return h(
      "div",
      { class: "actions" },
      previous !== null && button(`Go back to version ${previous}`, goBack),
      button("Remove", discard(alias), "quiet"),
    );
  };
  const columns = [
    { title: "Ask for", cell: ([alias]) => named(`${model.name}@${alias}`) },
    { title: "Answered by", cell: ([, at]) => versionText(at) + (at === model.version ? " (this one)" : "") },
    { title: h("span", { class: "unseen" }, "Actions"), cell: buttons },
  ];
  return table("Aliases in use", columns, Object.entries(aliases));
}

function historyCard(history) {
  const columns = [
    { title: "When", cell: (move) => dateAndTime(move.moved_at) },
    { title: "Alias", cell: (move) => named(move.alias) },
    { title: "From", cell: (move) => versionText(move.previous) },
    { title: "To", cell: (move) => versionText(move.version) },
  ];
  return card("History", null, table("Moves", columns, history));
}

async function aliasCards(model, { signal, refresh }) {
  if (!model.name) return card("Aliases", "Only a model with a name can have an alias.");
  const load = () => get(modelPath(model.name, "aliases"), signal);
  let known = await load();
  const outlet = h("div");

  /** Changes an alias only if it is still as the page shows it. Otherwise shows where it has gone. */
  const move = async (alias, send) => {
    const revision = Object.hasOwn(known.revisions, alias) ? known.revisions[alias] : 0;
    try {
      await send(aliasPath(model.name, alias), revision);
    } catch (error) {
      if (error instanceof ApiError && error.status === 409) await showLatest();
      throw error;
    }
    await refresh();
  };
  const point = (alias, version) =>
    move(alias, (path, revision) => change("PUT", path, { version, expected_revision: revision }));
  const discard = (alias) => move(alias, (path, revision) => remove(`${path}?expected_revision=${revision}`));

  // Only these are redrawn after a conflict, so that its notice and the typed alias stay.
  const draw = () => [
    Object.keys(known.aliases).length > 0 ? aliasTable(model, known, outlet, point, discard) : new Text(),
    known.history.length > 0 ? historyCard(known.history) : new Text(),
  ];
  let drawn = draw();
  const showLatest = async () => {
    known = await load();
    const latest = draw();
    drawn.forEach((node, at) => node.replaceWith(latest[at]));
    drawn = latest;
  };

  const alias = h("input", {
    type: "text",
    value: "production",
    required: true,
    pattern: "\\w[\\w.\\-]{0,49}",
    title: "Up to 50 letters, digits and the signs . _ -",
    autocapitalize: "off",
    spellcheck: "false",
  });
  const form = h(
    "form",
    { class: "one-line", onsubmit: action(outlet, () => point(alias.value, model.version)) },
    field("Alias", alias),
    h("button", { class: "primary" }, `Point it to version ${model.version}`),
  );
  const [inUse, history] = drawn;
  const hint = "A program that asks for an alias gets a new version only when you move the alias to it.";
  return [card("Aliases", hint, inUse, form, outlet), history];
}

function notesCard(model, { refresh }) {
  const description = h("textarea", { rows: 3, maxlength: 10_000 }, model.description);
  const tags = h("input", { type: "text", value: model.tags.join(", "), autocapitalize: "off" });
  const outlet = h("div");
  const onsubmit = action(outlet, async () => {
    await change("PATCH", modelPath(model.id), { description: description.value, tags: tags.value });
    await refresh();
  });
  const { data } = model;
  const source = data && [
    "Trained on ",
    data.name ? named(data.name) : "rows sent as JSON",
    ", with SHA-256 ",
    h("code", { class: "checksum" }, data.sha256),
  ];
  const form = h(
    "form",
    { class: "stack", onsubmit },
    field("Description", description),
    field("Tags", tags, "Separate them with commas."),
    outlet,
    h("div", { class: "actions" }, h("button", {}, "Save notes")),
  );
  return card("Notes", source, form);
}

export async function releasePanel(model, _report, _signal, visit) {
  return [await aliasCards(model, visit), notesCard(model, visit)];
}
