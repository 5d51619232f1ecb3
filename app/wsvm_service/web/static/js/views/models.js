// The list of models, from which they are opened, compared, imported and deleted.
import { create, get, upload } from "../app/api.js";
import { button, field, fileButton, pageHeading, textInput } from "../app/controls.js";
import { ask } from "../app/dialog.js";
import { action, attempt, errorNotice, loading, poll } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices } from "../app/store.js";
import { fill, h, named, table } from "../dom.js";
import { count, percent, score } from "../format.js";
import { deleteIfConfirmed } from "./deleting.js";
import {
  aliasBadges,
  createdAt,
  isUnfinished,
  modelAddress,
  modelLink,
  modelTitle,
  nameAfter,
} from "./model-parts.js";

const [PAGE_SIZE, LARGEST_PAGE] = [50, 1000];

function statusBadge({ status, progress }) {
  const done = status === "running" && progress.total > 0 && ` ${percent(progress.done / progress.total, 0)}`;
  return h("span", { class: `badge ${status}` }, status, done);
}

function modelTable(models, chosen, { onChoose, onDelete }) {
  const checkbox = (model) =>
    h("input", {
      type: "checkbox",
      id: `compare-${model.id}`,
      "aria-label": `Compare ${modelTitle(model)}`,
      checked: chosen.has(model.id),
      disabled: model.status !== "ready",
      onchange: ({ target }) => onChoose(model, target.checked),
    });
  const deleteButton = (model) => {
    const attributes = {
      type: "button",
      id: `delete-${model.id}`,
      "aria-label": `Delete ${modelTitle(model)}`,
    };
    return h("button", { ...attributes, class: "quiet", onclick: onDelete(model) }, "Delete");
  };
  const figure = (title, read, format) => {
    return {
      title,
      numeric: true,
      cell: (model) => (typeof read(model) === "number" ? format(read(model)) : "–"),
    };
  };
  const link = (model) => Object.assign(modelLink(model), { id: `open-${model.id}` });
  const columns = [
    { title: h("span", { class: "unseen" }, "Compare"), cell: checkbox },
    { title: "Model", cell: (model) => [link(model), aliasBadges(model)] },
    { title: "Status", cell: statusBadge },
    figure("Wrong answers", (model) => model.metrics?.error, percent),
    figure("Log loss", (model) => model.metrics?.log_loss, score),
    figure("Rows", (model) => model.n_rows, count),
    figure("Classes", (model) => model.classes?.length, count),
    { title: "Created", cell: createdAt },
    !isReadOnly() && { title: h("span", { class: "unseen" }, "Delete"), numeric: true, cell: deleteButton },
  ];
  return table("Models", columns.filter(Boolean), models);
}

function noModels() {
  return h(
    "div",
    { class: "empty" },
    h("h2", {}, "No models yet"),
    h("p", { class: "hint" }, "Train one from a table of your own, or from the sample."),
    h("a", { class: "button primary", href: "#/" }, "Train a model"),
  );
}

/** Names the model after its file. A name that is in use would get a new newest version, so that is asked first. */
async function importModel(file) {
  const name = textInput({ value: nameAfter(file) });
  const send = async () =>
    location.assign(modelAddress(await create("models/import", upload(file, { name: name.value.trim() }))));
  const taken =
    name.value && (await get(`models?limit=1&name=${encodeURIComponent(name.value)}`)).items.length > 0;
  if (!taken) return send();
  const hint = "Under this name it becomes the newest version, and answers all who ask for the name alone.";
  const title = ["There is a ", named(name.value), " already"];
  await ask({ title, content: field("Model name", name, hint), confirm: "Import", work: send });
}

export async function modelsView({ signal, refresh }) {
  const store = choices("models");
  let { items: models, next } = await get(`models?limit=${store.get("shown", PAGE_SIZE)}`, signal);
  const chosen = new Set(store.get("ticked", []));
  const [outlet, connection, list] = [h("div"), h("div"), h("div", { class: "card" })];
  // A model that was ticked may have been deleted since.
  const ticked = () => [...chosen].filter((id) => models.some((model) => model.id === id));
  const compare = button("Compare", () => location.assign(`#/compare/${ticked().join(",")}`), "primary");

  function onChoose(model, isChosen) {
    if (isChosen) chosen.add(model.id);
    else chosen.delete(model.id);
    store.set("ticked", [...chosen]);
    compare.disabled = ticked().length < 2;
  }

  async function onImport(file) {
    fill(outlet, loading("Importing…"));
    await attempt(
      async () => {
        await importModel(file);
        fill(outlet);
      },
      (refusal) => fill(outlet, errorNotice(refusal.message)),
    );
  }

  const onDelete = (model) => action(outlet, async () => (await deleteIfConfirmed(model)) && refresh());

  const showMore = action(outlet, async () => {
    const page = await get(`models?limit=${PAGE_SIZE}&cursor=${encodeURIComponent(next)}`, signal);
    [models, next] = [[...models, ...page.items], page.next];
    store.set("shown", Math.min(Math.max(PAGE_SIZE, models.length), LARGEST_PAGE));
    draw(`open-${page.items[0]?.id}`);
  });

  function draw(focused = document.activeElement.id) {
    const content = models.length ? modelTable(models, chosen, { onChoose, onDelete }) : noModels();
    fill(list, content, next && h("div", { class: "actions" }, button("Show more", showMore)));
    compare.disabled = ticked().length < 2;
    if (focused) document.getElementById(focused)?.focus();
  }

  async function followJobs() {
    if (!models.some(isUnfinished)) return true;
    const before = models;
    const page = await get(`models?limit=${store.get("shown", PAGE_SIZE)}`, signal);
    if (models === before && JSON.stringify(page.items) !== JSON.stringify(before)) {
      ({ items: models, next } = page);
      draw();
    }
    return true;
  }

  draw();
  poll(1500, signal, connection, followJobs);
  const importButton = !isReadOnly() && fileButton("Import a model file", onImport);
  const hint =
    models.length > 1 && "Figures are from held-out rows. Tick two or more models to compare them.";
  return [pageHeading("Models", hint, importButton, models.length > 1 && compare), outlet, connection, list];
}
