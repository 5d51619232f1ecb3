// Predicting from a file, and the form for one row below it.
import { ApiError, upload } from "../app/api.js";
import { field, select, textInput } from "../app/controls.js";
import { afterAPause } from "../app/feedback.js";
import { isReadOnly } from "../app/server.js";
import { choices, fileIdentity } from "../app/store.js";
import { percent } from "../format.js";
import { decisionFor } from "../report/decision.js";
import { identifiersOf } from "./column-pickers.js";
import { decisionBar } from "./decision-status.js";
import { fileTask } from "./file-task.js";
import { hasPictures, THUMBNAILS } from "./gallery.js";
import { keepingOffer } from "./keeping.js";
import { predictions } from "./model-parts.js";
import { rowCard } from "./predict-row.js";
import { predictionList } from "./prediction-list.js";

const COVERAGES = [
  ["", "No shortlist"],
  ...[0.8, 0.9, 0.95, 0.99].map((share) => [share, percent(share, 0)]),
];
const COVERED = [
  ["", "Over all rows"],
  ["true", "Within each class"],
];

// The request that counts a file towards drift, while it is on its way.
let counting = Promise.resolve();

/**
 * A file counts towards drift once, however often it is sent again. That one request is never broken off, as the
 * page could then not know whether it had counted.
 */
async function predictCountingOnce(model, file, fields, signal) {
  const [counted, identity] = [choices("counted", model.id), fileIdentity(file)];
  for (let awaited; awaited !== counting;) await (awaited = counting);
  signal.throwIfAborted();
  if (counted.get(identity)) return predictions(upload(file, { ...fields, monitor: false }), signal);
  counted.set(identity, true);
  const answer = predictions(upload(file, fields));
  counting = answer.catch((error) => error.status > 0 && counted.forget(identity));
  return answer;
}

export async function predictPanel(model, report, signal) {
  const scope = ["predict", model.id];
  const [store, decision] = [choices(...scope), decisionFor(model.id, model)];
  const explains = Boolean(report.importance);
  const row = rowCard(model, report, decision, explains, signal);
  const coverage = store.bind("coverage", select(COVERAGES, ""));
  const covered = store.bind("per class", select(COVERED, ""));
  const [identifiers, offerToKeep] = [identifiersOf(report), !isReadOnly() && keepingOffer(model, report)];
  const carry = store.bind("carry", textInput({ value: identifiers.join(", "), placeholder: "none" }));

  /** A file need not have the identifiers, unless the user has asked for them. */
  async function ask(file, given, current, offered) {
    const isOffered = carry.value === identifiers.join(", ");
    const fields = { ...given, carry: isOffered ? JSON.stringify(offered) : carry.value };
    try {
      const thumbnails = hasPictures(report) ? THUMBNAILS : null;
      const answer = await predictCountingOnce(model, file, { ...fields, thumbnails }, current);
      return { fields: { ...fields, monitor: false }, answer };
    } catch (error) {
      if (!(error instanceof ApiError && error.message.startsWith("carry:") && isOffered)) throw error;
      const others = offered.filter((name) => !error.message.includes(`no column '${name}'`));
      return ask(file, given, current, others.length < offered.length ? others : []);
    }
  }

  async function run(file, reading, current) {
    const sets = { coverage: coverage.value, per_class: coverage.value && covered.value };
    const [fields, margin] = [
      { ...reading, ...sets, ...decision.fields(), model: model.id },
      decision.margin(),
    ];
    const asked = await ask(file, fields, current, identifiers);
    return [
      predictionList({ model, file, ...asked, margin, openRow: explains && row?.open }, store, current),
      offerToKeep && offerToKeep(file, reading, asked.fields, asked.answer.predictions.length, current),
    ];
  }

  const task = await fileTask(scope, signal, {
    invitation: "Drop a file here to predict all its rows",
    hint: hasPictures(report)
      ? "A picture, or a zip of pictures, with their table if the model reads other columns too."
      : "Columns are matched by name, in any order. Extra ones are ignored.",
    controls: [
      field("Columns to carry", carry, "Copied into the list. Put commas between them."),
      field("Shortlist of classes", coverage, "About this share of the lists hold the true class."),
      explains && field("That share holds", covered),
    ],
    more: decisionBar(model, decision, "predict"),
    run,
  });
  decision.onChange(afterAPause(task.start, signal));
  return [task.element, row?.element];
}
