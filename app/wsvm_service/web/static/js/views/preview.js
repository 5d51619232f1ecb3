// A file as the server read it, with the choice of the target and of each column's use.
import { field, select } from "../app/controls.js";
import { errorNotice } from "../app/feedback.js";
import { barList } from "../charts/bars.js";
import { classStyle, classTag } from "../charts/palette.js";
import { card, disclosure, h, named, shortened, table, warningList } from "../dom.js";
import { count, counted } from "../format.js";
import { columnSummary } from "../report/columns.js";

const MOST_CLASSES = 12;
const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces" };

// Each is the API's option that names such columns.
const USES = [
  ["", "Automatic"],
  ["ignore", "Leave out"],
  ["keep", "Always use"],
  ["categorical", "As categories"],
  ["numeric", "As numbers"],
  ["text", "As free text"],
  ["image", "As pictures"],
  ["weight", "As row weights"],
  ["group", "As the subject"],
  ["time", "As the time"],
];
const FOR_ONE_COLUMN = ["weight", "group", "time"];

/** The API's fields for a choice, which is {target, uses}; uses maps a column's name to one of USES. */
export function columnFields({ target, uses }) {
  const fields = { target };
  for (const [use] of USES.slice(1)) {
    const names = [...uses.keys()].filter(
      (name) => uses.get(name) === use && (name !== target || use === "keep"),
    );
    if (names.length) fields[use] = FOR_ONE_COLUMN.includes(use) ? names[0] : JSON.stringify(names);
  }
  return fields;
}

/** The API leaves free text out unless it is asked. Gives whether that changed the choice. */
export function selectText({ columns }, { uses }) {
  const found = columns.filter(({ name, reason }) => reason === "free text" && !uses.has(name));
  for (const { name } of found) uses.set(name, "text");
  return found.length > 0;
}

function setUse(uses, name, use) {
  for (const [other, itsUse] of uses) if (FOR_ONE_COLUMN.includes(use) && itsUse === use) uses.delete(other);
  uses.set(name, use);
}

function describeReading({ n_rows: rows, n_columns: columns, reading }) {
  const facts = [
    `${counted(rows, "row")} and ${counted(columns, "column")}`,
    reading.format?.toUpperCase(),
    reading.sheet && `sheet ${reading.sheet}`,
    reading.separator && `divided by ${SEPARATORS[reading.separator] ?? reading.separator}`,
    reading.decimal === "," && "decimal commas",
    reading.header === false && "no header",
    reading.encoding,
  ];
  return facts.filter(Boolean).join(" · ");
}

function classSizes(classes) {
  const labels = classes.map(({ label }) => label);
  const largest = Math.max(...classes.map(({ rows }) => rows));
  const bar = ({ rows }, index) => {
    return {
      label: classTag(labels, index),
      share: rows / largest,
      text: count(rows),
      style: classStyle(index),
    };
  };
  const shown = classes.slice(0, MOST_CLASSES);
  return [barList(shown.map(bar)), shortened(shown.length, classes.length, "classes")];
}

export function targetCard(preview, choice, onChange) {
  const option = ({ name, can_be_target: fits }) => [name, fits ? name : `${name} (not classes)`];
  const onchange = ({ target }) => {
    choice.target = target.value;
    choice.uses.delete(target.value);
    onChange();
  };
  const picker = select(preview.columns.map(option), preview.target, { name: "target", onchange });
  return card(
    "What to predict",
    !choice.target && "Check that this is the column with each row’s class.",
    field(
      "Target column",
      picker,
      preview.classes.length > 0 && `${count(preview.classes.length)} classes, with their rows:`,
    ),
    preview.classes.length > 0 && classSizes(preview.classes),
    preview.problem && errorNotice(preview.problem),
  );
}

function firstRows({ columns, rows }) {
  const cell = (value) => (value === null ? h("span", { class: "hint" }, "–") : named(value));
  const parts = columns.map(({ name }, index) => ({ title: named(name), cell: (row) => cell(row[index]) }));
  return disclosure("First rows", table("First rows", parts, rows));
}

export function columnsCard(preview, choice, onChange) {
  const isTarget = ({ name }) => name === preview.target;
  const targetUses = USES.filter(([use]) => ["", "keep"].includes(use));
  const usePicker = ({ name, position }) =>
    select(name === preview.target ? targetUses : USES, choice.uses.get(name) ?? "", {
      name: `use-${position}`,
      "aria-label": `Use of ${name}`,
      onchange: ({ target }) => {
        setUse(choice.uses, name, target.value);
        onChange();
      },
    });
  const targetBadge = h("span", { class: "badge running" }, "target");
  const parts = [
    { title: "Column", cell: ({ name }) => named(name) },
    { title: "Read as", cell: (column) => (isTarget(column) ? "class" : column.kind) },
    {
      title: "Holds",
      wide: true,
      cell: (column) => (isTarget(column) ? targetBadge : columnSummary(column)),
    },
    { title: "Use", cell: usePicker },
  ];
  const unshown = preview.n_columns - preview.columns.length;
  return card(
    "How the columns were read",
    describeReading(preview),
    warningList(preview.warnings),
    h("div", { class: "long-list" }, table("Columns", parts, preview.columns)),
    unshown > 0 &&
      h("p", { class: "hint" }, `${counted(unshown, "column")} in the middle are read too, but not shown.`),
    firstRows(preview),
  );
}
