// One model: its job while it trains, then its report, predictions and evaluation.
import { download, get, modelPath } from "../app/api.js";
import { button, pageHeading } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { h, named, warningList } from "../dom.js";
import { counted } from "../format.js";
import { deleteIfConfirmed } from "./deleting.js";
import { driftPanel } from "./drift.js";
import { evaluatePanel } from "./evaluate.js";
import { progressCard, stoppedCard } from "./job.js";
import {
  aliasBadges,
  createdAt,
  isUnfinished,
  modelAddress,
  modelFilename,
  modelName,
} from "./model-parts.js";
import { performancePanel } from "./performance.js";
import { predictPanel } from "./predict.js";
import { releasePanel } from "./release.js";
import { reportPanel } from "./report-panel.js";

const TABS = [
  { title: "Report", panel: reportPanel },
  { title: "Predict", path: "predict", panel: predictPanel },
  { title: "Evaluate", path: "evaluate", panel: evaluatePanel },
  { title: "Drift", path: "drift", panel: driftPanel },
  { title: "Performance", path: "performance", panel: performancePanel, changesModels: true },
  { title: "Release", path: "release", panel: releasePanel, changesModels: true },
];

async function readyModel(stored, path, visit) {
  const report = await get(modelPath(stored.id, "report"), visit.signal);
  // The report lists classes that have an order in it, and so does all of the page.
  const model = { ...stored, classes: report.classes };
  const tabs = TABS.filter((tab) => !(tab.changesModels && isReadOnly()));
  const current = tabs.find((tab) => tab.path === path) ?? tabs[0];
  const link = (tab) =>
    h("a", { href: modelAddress(model, tab.path), "aria-current": tab === current && "page" }, tab.title);
  return [
    // The report shows its own. These compare the model with its last version.
    warningList(model.warnings.filter((warning) => !report.warnings.includes(warning))),
    h("nav", { class: "tabs", "aria-label": "Model" }, tabs.map(link)),
    await current.panel(model, report, visit.signal, visit),
  ];
}

function describeModel(model) {
  const facts = [
    model.target && `Target ${model.target}`,
    model.n_rows && counted(model.n_rows, "row"),
    model.classes?.length && counted(model.classes.length, "class", "classes"),
    model.features?.length && counted(model.features.length, "feature"),
    createdAt(model),
  ];
  return facts.filter(Boolean).join(" · ");
}

function notesOf(model) {
  const badges = [
    ...aliasBadges(model),
    ...model.tags.map((tag) => h("span", { class: "badge" }, named(tag))),
  ];
  return [
    badges.length > 0 && h("p", { class: "badges" }, badges),
    model.description && h("p", { class: "description", dir: "auto" }, model.description),
  ];
}

export async function modelView(visit, id, tab) {
  const model = await get(modelPath(id), visit.signal);
  const outlet = h("div");
  const save = action(outlet, () => download(modelFilename(model, ".wsvm"), modelPath(model.id, "export")));
  const discard = action(outlet, async () => (await deleteIfConfirmed(model)) && location.assign("#/models"));
  const ready = model.status === "ready";
  const saveReport = action(outlet, () =>
    download(modelFilename(model, "-report.html"), `${modelPath(model.id, "report")}?format=html`),
  );
  const saveOnnx = action(outlet, () =>
    download(modelFilename(model, ".onnx"), `${modelPath(model.id, "export")}?format=onnx`),
  );
  const again = h("a", { class: "button", href: `#/train/${model.id}` }, "Train again on a new file");
  const actions = [
    ready && [
      !isReadOnly() && again,
      button("Download report", saveReport),
      button("Download model", save),
      button("Download ONNX", saveOnnx),
    ],
    !isReadOnly() && button("Delete", discard),
  ];
  const heading = [pageHeading(modelName(model), describeModel(model), actions), notesOf(model), outlet];
  if (ready) return [heading, await readyModel(model, tab, visit)];
  return [heading, isUnfinished(model) ? progressCard(model, visit) : stoppedCard(model)];
}
