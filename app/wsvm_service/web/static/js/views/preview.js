// A file as the server read it, with the choice of the target and of each column's use.
import { field, select } from "../app/controls.js";
import { errorNotice } from "../app/feedback.js";
import { barList } from "../charts/bars.js";
import { classStyle, classTag } from "../charts/palette.js";
import { card, disclosure, h, named, shortened, table, warningList } from "../dom.js";
import { count, counted } from "../format.js";
import { columnSummary } from "../report/columns.js";
import { USES } from "../terms.js";
import { FOR_ONE_COLUMN } from "./column-choices.js";
import { declarationColumns, directionHint, orderPicker } from "./declarations.js";

const MOST_CLASSES = 12;
const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces" };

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
    choice.setTarget(target.value);
    onChange();
  };
  // Where the last column cannot be the target, nothing is wrong yet: one of the others has to be chosen.
  const isOpen =
    choice.lostTarget() !== null ||
    (!choice.isTargetChosen() && preview.targets.length > 0 && !preview.targets.includes(preview.target));
  const options = [...(isOpen ? [["", "Choose a column", true]] : []), ...preview.columns.map(option)];
  const picker = select(options, isOpen ? "" : preview.target, { name: "target", onchange, required: true });
  const hasClasses = !isOpen && preview.classes.length > 0;
  const lost = choice.lostTarget();
  return card(
    "What to predict",
    !choice.isTargetChosen() &&
      `${isOpen ? "Choose" : "Check that this is"} the column with each row’s class.`,
    field(
      "Target column",
      picker,
      hasClasses && `${count(preview.classes.length)} classes, with their rows:`,
    ),
    hasClasses && classSizes(preview.classes),
    hasClasses &&
      orderPicker(
        preview.classes.map(({ label }) => label),
        choice,
      ),
    lost !== null &&
      h("p", { class: "notice warning" }, "The file, as it is read now, has no ", named(lost), "."),
    !isOpen && preview.problem && errorNotice(preview.problem),
  );
}

function lostUsesNotice(lost) {
  const each = lost.map(([name, use], at) => [at > 0 && ", ", named(name), ` (“${use}”)`]);
  const text = "These columns are not in the file as it is read now, so their uses do not apply: ";
  return lost.length > 0 && h("p", { class: "notice warning" }, text, each, ".");
}

/** A use for one column is not offered while another has it, or the arrow keys would take it away in passing. */
function useOptions(name, isTarget, choice) {
  const option = (use) => {
    const isTaken = FOR_ONE_COLUMN.includes(use) && (choice.holderOf(use) ?? name) !== name;
    return [use, isTaken ? `${USES[use]} (${choice.holderOf(use)} is)` : USES[use], isTaken];
  };
  return [["", "Automatic"], ...(isTarget ? ["keep"] : Object.keys(USES)).map(option)];
}

function firstRows({ columns, rows }) {
  const cell = (value) => (value === null ? h("span", { class: "hint" }, "–") : named(value));
  const parts = columns.map(({ name }, index) => ({ title: named(name), cell: (row) => cell(row[index]) }));
  return disclosure("First rows", table("First rows", parts, rows));
}

export function columnsCard(preview, choice, onChange) {
  const isTarget = ({ name }) => name === preview.target;
  const usePicker = ({ name, position }) =>
    select(useOptions(name, name === preview.target, choice), choice.useOf(name), {
      name: `use-${position}`,
      "aria-label": `Use of ${name}`,
      onchange: ({ target }) => {
        choice.setUse(name, target.value);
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
    ...declarationColumns(preview, choice),
  ];
  const unshown = preview.n_columns - preview.columns.length;
  return card(
    "How the columns were read",
    describeReading(preview),
    lostUsesNotice(choice.lostUses()),
    warningList(preview.warnings),
    h("div", { class: "long-list" }, table("Columns", parts, preview.columns)),
    directionHint(preview),
    unshown > 0 &&
      h("p", { class: "hint" }, `${counted(unshown, "column")} in the middle are read too, but not shown.`),
    firstRows(preview),
  );
}
