// Predicting from a file, and the form for one row below it.
import { ApiError, post, upload } from "../app/api.js";
import { field, select } from "../app/controls.js";
import { h, named } from "../dom.js";
import { percent } from "../format.js";
import { fileTask } from "./file-task.js";
import { hasPictures, THUMBNAILS } from "./gallery.js";
import { decisionOf } from "./model-parts.js";
import { rowCard } from "./predict-row.js";
import { predictionList } from "./prediction-list.js";

const COVERAGES = [
  ["", "No shortlist"],
  ...[0.8, 0.9, 0.95, 0.99].map((share) => [share, percent(share, 0)]),
];
const NAMING_REASONS = ["row identifier", "group"];

/** Gives {element, values()}: the threshold or the costs, starting from those chosen in the report. */
function decisionField(model, { positive }) {
  const { threshold, costs } = decisionOf(model);
  if (model.classes.length === 2) {
    const input = h("input", {
      type: "number",
      min: 0,
      max: 1,
      step: "any",
      placeholder: "0.5",
      value: threshold,
    });
    const hint = ["Predicts ", named(positive ?? "the rarer class"), " from this probability up."];
    return { element: field("Threshold", input, hint), values: () => ({ threshold: input.value }) };
  }
  const rules = [
    [costs ?? "", "The report’s costs"],
    ["", "The likeliest class"],
  ];
  const picker = select(rules, costs);
  return { element: costs && field("Decide by", picker), values: () => ({ costs: picker.value }) };
}

export async function predictPanel(model, report, signal) {
  const explains = Boolean(report.importance);
  const row = rowCard(model, report, explains, signal);
  const [coverage, decision] = [select(COVERAGES, ""), decisionField(model, report)];
  const scope = select(
    [
      ["", "Over all rows"],
      ["true", "Within each class"],
    ],
    "",
  );
  const identifiers = report.columns
    .filter(({ reason }) => NAMING_REASONS.includes(reason))
    .map(({ name }) => name);
  const carry = h("input", {
    type: "text",
    value: identifiers.join(", "),
    placeholder: "none",
    spellcheck: "false",
  });

  // A file counts towards drift once, however often it is sent again for other options, reasons or CSV.
  const monitored = new WeakSet();

  /** A file need not have the identifiers, unless the user has asked for them. */
  async function ask(file, given, current, offered) {
    const isOffered = carry.value === identifiers.join(", ");
    const fields = { ...given, carry: isOffered ? JSON.stringify(offered) : carry.value };
    try {
      const thumbnails = hasPictures(report) ? THUMBNAILS : null;
      const body = upload(file, { ...fields, thumbnails, monitor: !monitored.has(file) });
      const answer = await post("predict", body, current);
      monitored.add(file);
      return { fields: { ...fields, monitor: false }, answer };
    } catch (error) {
      if (!(error instanceof ApiError && error.message.startsWith("carry:") && isOffered)) throw error;
      const others = offered.filter((name) => !error.message.includes(`no column '${name}'`));
      return ask(file, given, current, others.length < offered.length ? others : []);
    }
  }

  async function run(file, reading, current) {
    const sets = { coverage: coverage.value, per_class: coverage.value && scope.value };
    const asked = await ask(
      file,
      { ...reading, ...sets, ...decision.values(), model: model.id },
      current,
      identifiers,
    );
    return predictionList(
      { model, positive: report.positive, file, ...asked, openRow: explains && row?.open },
      current,
    );
  }

  const fromFile = await fileTask(signal, {
    invitation: "Drop a file here to predict all its rows",
    hint: hasPictures(report)
      ? "A picture, or a zip of pictures, with their table if the model reads other columns too."
      : "Columns are matched by name, in any order. Extra ones are ignored.",
    controls: [
      field("Columns to carry", carry, "Copied into the list. Put commas between them."),
      decision.element,
      field("Shortlist of classes", coverage, "About this share of the lists hold the true class."),
      explains && field("That share holds", scope),
    ],
    run,
  });
  return [fromFile, row?.element];
}
