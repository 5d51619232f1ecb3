// A model's description and tags.
import { change, get, modelPath } from "../app/api.js";
import { field } from "../app/controls.js";
import { ask } from "../app/dialog.js";
import { action } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { card, h, named } from "../dom.js";

// A tag may hold a comma, so each has its own line.
const asTyped = ({ description, tags }) => ({ description: description ?? "", tags: tags.join("\n") });

function isReplacementConfirmed(name, theirs) {
  const content = [
    h("p", {}, "Since you began, it was changed to:"),
    h("p", { class: "notice description" }, theirs),
  ];
  return ask({ title: `Someone else has changed the ${name}`, content, confirm: "Replace it with mine" });
}

export function notesCard(model, { refresh }) {
  const [store, shown, outlet] = [choices("notes", model.id), asTyped(model), h("div")];
  const box = (name, attributes) => {
    // What the typing started from, to tell later whether someone else has changed it.
    const oninput = () => store.set(`${name} before`, store.get(`${name} before`, shown[name]));
    return store.bind(name, h("textarea", { ...attributes, oninput }, shown[name]));
  };
  const boxes = {
    description: box("description", { rows: 3, maxlength: 10_000 }),
    tags: box("tags", { rows: 3, autocapitalize: "off" }),
  };
  const onsubmit = action(outlet, async () => {
    const [latest, edits] = [asTyped(await get(modelPath(model.id))), {}];
    for (const [name, { value }] of Object.entries(boxes)) {
      const before = store.get(`${name} before`, value);
      if (value === before || value === latest[name]) continue;
      if (latest[name] !== before && !(await isReplacementConfirmed(name, latest[name]))) return;
      edits[name] = name === "tags" ? value.split("\n").filter((tag) => tag.trim()) : value;
    }
    if (Object.keys(edits).length > 0) await change("PATCH", modelPath(model.id), edits);
    store.forget(...Object.keys(boxes).flatMap((name) => [name, `${name} before`]));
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
    field("Description", boxes.description),
    field("Tags", boxes.tags, "One on each line."),
    outlet,
    h("div", { class: "actions" }, h("button", {}, "Save notes")),
  );
  return card("Notes", source, form);
}
