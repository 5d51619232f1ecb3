// A file's predictions as a list: paged, ranked, with reasons, and saved as CSV.
import { ApiError, download, post, upload } from "../app/api.js";
import { button, field, select } from "../app/controls.js";
import { action, attempt, errorNotice } from "../app/feedback.js";
import { stackedBar } from "../charts/bars.js";
import { classLegend, classTag } from "../charts/palette.js";
import { card, fill, h, named, table, warningList } from "../dom.js";
import { count, counted, percent } from "../format.js";
import { gallery } from "./gallery.js";
import { modelFilename } from "./model-parts.js";
import { briefReasons } from "./reasons.js";

const PAGE_SIZE = 20;
const MOST_IN_A_SET = 4;
const REASON_COUNTS = [["", "None"], ...[1, 2, 3, 5].map((number) => [number, number])];
const FEW_CLASSES = 5;
const CLASS_COUNTS = [["", "All"], ...[1, 3, 5].map((number) => [number, `The likeliest ${number}`])];

/** The names in a list with commas. One of the `features` may hold commas itself. */
function columnsIn(text, features) {
  const [parts, names] = [text.split(","), []];
  const leading = (length) => parts.slice(0, length).join(",").trim();
  while (parts.length > 0) {
    const length = parts.findLastIndex((_, at) => features.includes(leading(at + 1))) + 1 || 1;
    names.push(leading(length));
    parts.splice(0, length);
  }
  return names.filter(Boolean);
}

/** As the API takes them, from lines such as "arrears: PAY_1, PAY_2". Lines of one name add up. */
function groupsIn(text, features) {
  const groups = new Map();
  for (const line of text.split("\n").filter((each) => each.trim())) {
    const [, name = "", listed = ""] = line.match(/^([^:]+):(.+)$/) ?? [];
    const [group, columns] = [name.trim(), columnsIn(listed, features)];
    if (!group || columns.length === 0)
      throw new ApiError(422, "Write each group of reasons on a line, as arrears: PAY_1, PAY_2");
    groups.set(group, [...(groups.get(group) ?? []), ...columns]);
  }
  return groups.size > 0 ? JSON.stringify(Object.fromEntries(groups)) : null;
}

function shortlist(labels) {
  const more = labels.length - MOST_IN_A_SET;
  const shown = labels.slice(0, MOST_IN_A_SET).map((label, index) => [index > 0 && ", ", named(label)]);
  return labels.length ? [shown, more > 0 && ` and ${count(more)} more`] : "–";
}

const caution = () =>
  h("span", { class: "badge unfamiliar", title: "Far from all training rows" }, "unfamiliar");

/** `ranked` is the index of the class whose chance is shown, or null for the predicted one. `reasons` maps rows to theirs. */
function predictionColumns(
  { classes, probabilities, predictions, sets, unfamiliar, carried },
  ranked,
  reasons,
  explained,
  features,
) {
  const predicted = (row) => classes.indexOf(predictions[row]);
  const carriedColumns = Object.entries(carried ?? {}).map(([name, values]) => ({
    title: named(name),
    cell: (row) => named(values[row] ?? ""),
  }));
  return [
    ...(carried ? carriedColumns : [{ title: "Row", numeric: true, cell: (row) => count(row + 1) }]),
    {
      title: "Prediction",
      cell: (row) => [classTag(classes, predicted(row)), unfamiliar[row] && [" ", caution()]],
    },
    {
      title: ranked === null ? "Its chance" : ["Chance of ", named(classes[ranked])],
      numeric: true,
      cell: (row) => percent(probabilities[row][ranked ?? predicted(row)]),
    },
    reasons
      ? {
          title: ["Reasons for ", explained, ", in points"],
          wide: true,
          cell: (row) => briefReasons(reasons.get(row), features),
        }
      : { title: "Probabilities", wide: true, cell: (row) => stackedBar(classes, probabilities[row]) },
    sets && { title: "Shortlist", cell: (row) => shortlist(sets[row]) },
  ];
}

/** `keyOf` gives a row's place from its probabilities. As in the API, rows that tie keep the file's order. */
function sortedRows({ probabilities }, keyOf) {
  const keys = probabilities.map(keyOf);
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}

/**
 * `margin` says how clear a row's class is, and `openRow(reasons, row)` shows one row. A model that has no reasons
 * has no `openRow`. `store` keeps the order, the length and the reasons.
 */
export function predictionList({ model, file, fields, answer, margin, openRow }, store, signal) {
  const [list, outlet, position] = [
    h("div", { class: "predictions" }),
    h("div"),
    h("p", { class: "hint", role: "status" }),
  ];
  const positive = model.positive === null ? null : answer.classes.indexOf(model.positive);
  const raised = () => answer.classes[reasonsFor.value];
  const explained = () =>
    (raised() ?? model.positive) === null ? "the prediction" : named(raised() ?? model.positive);
  let [rows, first, ranked, turns] = [[], 0, null, 0];

  const listedReasons = () =>
    reasonCount.value
      ? {
          reasons: reasonCount.value,
          reasons_for: raised(),
          reason_groups: groupsIn(groups.value, model.features),
        }
      : {};

  async function reasonsOf(some, asked) {
    const body = upload(file, { ...fields, rows: some.map((row) => row + 1), ...asked });
    const { reasons } = await post("predict", body, signal);
    return new Map(some.map((row, at) => [row, reasons[at]]));
  }

  function whyButton(row) {
    const open = async () =>
      openRow((await reasonsOf([row], { reasons: model.features.length })).get(row), row);
    return button("Why?", action(outlet, open), "quiet");
  }

  function turnTo(row) {
    first = row;
    const [turn, shown] = [++turns, rows.slice(first, first + PAGE_SIZE)];
    const draw = (reasons, asked) => {
      if (turn !== turns) return;
      // A group may have the name of one of its columns.
      const grouped = JSON.parse(asked?.reason_groups ?? "{}");
      const singles = model.features.filter((name) => !Object.hasOwn(grouped, name));
      const why = openRow && { title: h("span", { class: "unseen" }, "Details"), cell: whyButton };
      const columns = [
        ...predictionColumns(answer, ranked ?? positive, reasons, explained(), singles),
        why,
      ].filter(Boolean);
      const more = (row) => [
        answer.unfamiliar[row] && caution(),
        answer.sets && h("p", { class: "hint" }, shortlist(answer.sets[row])),
        reasons && briefReasons(reasons.get(row), singles),
      ];
      fill(
        list,
        answer.thumbnails ? gallery(answer, shown, ranked, more) : table("Predictions", columns, shown),
      );
      list.ariaBusy = null;
    };
    draw(null);
    fill(outlet);
    fill(position, `${count(first + 1)} to ${count(first + shown.length)} of ${count(rows.length)}`);
    [previous.disabled, next.disabled] = [first === 0, first + shown.length === rows.length];
    if (!reasonCount.value) return;
    list.ariaBusy = "true";
    attempt(
      async () => {
        const asked = listedReasons();
        draw(await reasonsOf(shown, asked), asked);
      },
      (refusal) => {
        if (turn !== turns) return;
        draw(null);
        fill(outlet, errorNotice(refusal.message));
      },
    );
  }

  function reorder() {
    ranked = ["file", "doubt"].includes(order.value) ? null : Number(order.value);
    const keyOf = { file: () => 0, doubt: margin }[order.value] ?? ((shares) => -shares[ranked]);
    rows = sortedRows(answer, keyOf).slice(0, kept() ?? undefined);
    turnTo(0);
  }

  const kept = () => (top.reportValidity() && top.value !== "" ? top.valueAsNumber : null);
  const previous = button("Previous", () => turnTo(first - PAGE_SIZE));
  const next = button("Next", () => turnTo(first + PAGE_SIZE));
  const orders = [
    ["file", "In the file’s order"],
    ["doubt", "Least sure first"],
    ...answer.classes.map((label, index) => [index, `Likeliest ${label} first`]),
  ];
  const order = select(orders, answer.thumbnails ? "doubt" : "file", { name: "order", onchange: reorder });
  const top = h("input", {
    type: "number",
    name: "top",
    min: 1,
    max: 1e9,
    placeholder: "all",
    onchange: reorder,
  });
  const reasonCount = select(REASON_COUNTS, "", { name: "reasons", onchange: () => turnTo(first) });
  const classOptions = answer.classes.map((label, index) => [index, `Only what raises ${label}`]);
  const reasonsFor = select([["", "Up or down"], ...classOptions], "", {
    name: "reasons for",
    onchange: () => turnTo(first),
  });
  const groups = h("textarea", {
    name: "groups",
    rows: 1,
    placeholder: "arrears: PAY_1, PAY_2",
    onchange: () => turnTo(first),
  });
  const topClasses = select(CLASS_COUNTS, "", { name: "top classes" });
  for (const control of [order, top, reasonCount, reasonsFor, groups, topClasses])
    store.bind(control.name, control);
  const save = action(outlet, () => {
    if (!top.reportValidity()) return;
    const ordering = { rank_by: answer.classes[ranked], least_sure: order.value === "doubt" || null };
    const ranking = {
      ...ordering,
      top: kept(),
      ...listedReasons(),
      top_classes: topClasses.value,
      at_least: answer.order && !topClasses.value ? true : null,
    };
    const request = { method: "POST", body: upload(file, { ...fields, ...ranking }), accept: "text/csv" };
    return download(modelFilename(model, "-predictions.csv"), "predict", request);
  });
  reorder();
  const controls = [
    field("Order", order),
    field("Keep the first", top),
    openRow && [
      field("Reasons a row", reasonCount),
      field("Which reasons", reasonsFor),
      field("Groups of reasons", groups),
    ],
    answer.classes.length > FEW_CLASSES && field("Classes in the CSV", topClasses),
  ];
  return card(
    "Predictions",
    [counted(answer.predictions.length, "row"), " of ", named(file.name)],
    warningList(answer.warnings),
    h("div", { class: "list-controls" }, controls, button("Download CSV", save, "primary")),
    outlet,
    list,
    h(
      "div",
      { class: "actions spread" },
      h("div", {}, classLegend(answer.classes)),
      h("div", { class: "actions" }, position, previous, next),
    ),
  );
}
