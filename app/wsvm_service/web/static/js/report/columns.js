// How each column of a table was read.
import { h, named, table } from "../dom.js";
import { count, counted, measure } from "../format.js";

const MOST_CATEGORIES = 4;
const CONTENTS = { text: "words", image: "pictures" };
const ROLES = { weight: "row weights", group: "the subject" };

function columnContents({ kind, categories, min, max, missing, encoder }) {
  const spell = (value) => (typeof value === "number" ? measure(value) : value);
  const more = (categories?.length ?? 0) - MOST_CATEGORIES;
  return [
    categories?.slice(0, MOST_CATEGORIES).map((category, index) => [index > 0 && ", ", named(category)]),
    more > 0 && ` and ${count(more)} more`,
    CONTENTS[kind],
    encoder && [", through ", named(encoder.name)],
    min !== undefined && `${spell(min)} to ${spell(max)}`,
    missing > 0 && h("span", { class: "hint" }, ` · ${counted(missing, "cell")} missing`),
  ];
}

/** What a column holds, or why it is not in use. */
export function columnSummary(column) {
  if (column.used) return columnContents(column);
  return h("span", { class: "badge" }, ROLES[column.reason] ?? `left out: ${column.reason}`);
}

export function columnTable(columns) {
  const parts = [
    { title: "Column", cell: ({ name }) => named(name) },
    { title: "Read as", cell: ({ kind }) => kind },
    { title: "Holds", wide: true, cell: columnSummary },
  ];
  return table("Columns", parts, columns);
}
