// The Evaluate tab: a model's report on labelled rows of the user's own.
import { modelPath, post, upload } from "../app/api.js";
import { reportView } from "../report/report.js";
import { fileTask } from "./file-task.js";

export function evaluatePanel(model, _report, signal) {
  return fileTask(signal, {
    invitation: "Drop labelled rows here to test the model",
    hint: "Use rows that it was not trained on, with the same columns and the true class.",
    run: async (file, reading, current) =>
      reportView(await post(modelPath(model.id, "evaluate"), upload(file, reading), current)),
  });
}
