// The training rows whose label may be wrong.
import { disclosure, h, named, table } from "../dom.js";
import { count, percent } from "../format.js";

export function doubtfulCard({ doubtful_labels: rows }) {
  if (!rows?.length) return null;
  const columns = [
    { title: "Row", numeric: true, cell: ({ row }) => count(row) },
    { title: "Its label", cell: ({ label }) => named(label) },
    { title: "Chance of that", numeric: true, cell: ({ probability }) => percent(probability) },
    { title: "Likeliest class", wide: true, cell: ({ likeliest }) => named(likeliest) },
  ];
  const hint =
    "A model that did not learn from these rows finds their labels least likely. Some are only unlucky, so check " +
    "them at their source. Rows count from 1, without the header.";
  const content = [h("p", { class: "hint" }, hint), table("Doubtful labels", columns, rows)];
  return h("div", { class: "card" }, disclosure("Doubtful labels", content));
}
