// The first view: choose a file, then work on it.
import { ApiError, get } from "../app/api.js";
import { button, dropZone, pageHeading } from "../app/controls.js";
import { action, attempt, errorNotice } from "../app/feedback.js";
import { fill, h, named } from "../dom.js";
import { workbench } from "./workbench.js";

const STEPS = [
  ["Bring a table", "One row for each case, and one column with its class. Text, dates and gaps are fine."],
  [
    "Read the report",
    "See how often the model is right on rows it has not seen, and whether its probabilities hold.",
  ],
  ["Predict", "Get a probability for each class, for one row or a whole file, here or through the API."],
];

// Outlives the view, so that the same file can be trained again with other options.
const desk = h("div", { class: "stack" });
const outlet = h("div");

async function sampleFile() {
  const response = await fetch("static/sample.csv").catch(() => null);
  if (!response?.ok) throw new ApiError(0, "The sample could not be loaded.");
  return new File([await response.blob()], "sample.csv");
}

function fileZone(invitation, hint) {
  const onFile = (file) =>
    attempt(
      () => openFile(file),
      (refusal) => fill(outlet, errorNotice(refusal.message)),
    );
  const takeSample = action(outlet, async () => openFile(await sampleFile()));
  return dropZone(invitation, hint, onFile, button("Use the sample", takeSample));
}

async function openFile(file) {
  const { reading, previewed } = await workbench(file);
  const name = h("span", { tabindex: -1 }, named(file.name));
  const zone = fileZone(name, "Drop another file here to start again.");
  fill(desk, h("div", { class: "card" }, zone, reading), fill(outlet), previewed);
  name.focus();
}

function welcome() {
  const formats =
    "CSV, Excel, ODS, Parquet, JSON, SPSS, Stata, SAS, ARFF or LIBSVM; " +
    "or a zip of pictures, with a folder for each class. " +
    "The sample is 1,000 simulated rows in five classes.";
  const step = ([title, text]) => h("li", {}, h("h2", {}, title), h("p", { class: "hint" }, text));
  return [
    h("div", { class: "awaiting-file" }, fileZone("Drop a table here", formats)),
    outlet,
    h("ol", { class: "steps" }, STEPS.map(step)),
  ];
}

export async function trainView({ signal }) {
  // If the server wants a key, it is better asked for now than after an upload.
  await get("models?limit=1", signal);
  if (!desk.hasChildNodes()) fill(desk, welcome());
  return [pageHeading("Train a model", "Turn a labelled table into class probabilities."), desk];
}
