// The first view: choose a file, then work on it.
import { ApiError, get, modelPath } from "../app/api.js";
import { button, dropZone, pageHeading } from "../app/controls.js";
import { action, attempt, errorNotice } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { fill, h, named } from "../dom.js";
import { decisionInWords } from "../report/decision.js";
import { unsavedNotice } from "./decision-status.js";
import { awaitedFile } from "./file-task.js";
import { modelLink } from "./model-parts.js";
import { workbench } from "./workbench.js";

const STEPS = [
  ["Bring a table", "One row for each case, and one column with its class. Text, dates and gaps are fine."],
  [
    "Read the report",
    "See how often the model is right on rows it has not seen, and whether its probabilities hold.",
  ],
  ["Predict", "Get a probability for each class, for one row or a whole file, here or through the API."],
];

const FORMATS =
  "CSV, Excel, ODS, Parquet, JSON, SPSS, Stata, SAS, ARFF or LIBSVM; " +
  "or a zip of pictures, with a folder for each class.";

async function sampleFile() {
  const response = await fetch("static/sample.csv").catch(() => null);
  if (!response?.ok) throw new ApiError(0, "The sample could not be loaded.");
  return new File([await response.blob()], "sample.csv");
}

function firstSteps() {
  const step = ([title, text]) => h("li", {}, h("h2", {}, title), h("p", { class: "hint" }, text));
  return h("ol", { class: "steps" }, STEPS.map(step));
}

function trainingHeading(like) {
  if (!like) return pageHeading("Train a model", "Turn a labelled table into class probabilities.");
  const repeated = [
    ["With the target, columns, options and positive class of ", modelLink(like.model)],
    `, which you can change first. Like it, the new model decides by ${decisionInWords(like.model.decision)}.`,
  ];
  return [pageHeading("Train again", repeated), unsavedNotice(like.model, "The new model will decide by")];
}

/** `likeId` is the model whose choices to repeat, if there is one. */
export async function trainView({ signal }, likeId) {
  const like = likeId && {
    model: await get(modelPath(likeId), signal),
    report: await get(modelPath(likeId, "report"), signal),
  };
  const store = choices("train", like?.model.id ?? null);
  const [desk, outlet] = [h("div", { class: "stack" }), h("div")];

  function fileZone(invitation, hint) {
    const onFile = (file) =>
      attempt(
        async () => (await openFile(file)).focus(),
        (refusal) => fill(outlet, errorNotice(refusal.message)),
      );
    const takeSample = action(outlet, async () => onFile(await sampleFile()));
    return dropZone(invitation, hint, onFile, !like && button("Use the sample", takeSample));
  }

  /** Resolves to the element that names the file. */
  async function openFile(file) {
    store.setFile(file);
    const { reading, previewed } = await workbench(file, like, signal);
    const name = h("span", { tabindex: -1 }, named(file.name));
    const zone = fileZone(name, "Drop another file here. Each file keeps its own choices.");
    fill(desk, h("div", { class: "card" }, zone, reading), fill(outlet), previewed);
    return name;
  }

  if (store.file()) await openFile(store.file());
  else {
    const hint = like ? FORMATS : `${FORMATS} The sample is 1,000 simulated rows in five classes.`;
    const zone = h("div", { class: "awaiting-file" }, fileZone("Drop a table here", hint));
    fill(desk, zone, awaitedFile(store), outlet, !like && firstSteps());
  }
  return [trainingHeading(like), desk];
}
