// What recalibrating did to a model's figures.
import { card, h, table } from "../dom.js";
import { counted } from "../format.js";
import { FIGURES } from "./figures.js";

export function recalibrationCard({ recalibration }) {
  if (!recalibration) return null;
  const { n_rows: rows, gain } = recalibration;
  const side = (title, figures) => ({
    title,
    numeric: true,
    cell: ({ key, format }) => format(figures[key]),
  });
  const columns = [
    { title: h("span", { class: "unseen" }, "Figure"), cell: ({ title }) => h("strong", {}, title) },
    side("Before", recalibration.before),
    side("After", recalibration.after),
  ];
  return card(
    "Recalibration",
    `This version’s probabilities were refitted on ${counted(rows, "row")}. The figures after it are cross-validated on them.`,
    h("p", {}, h("strong", {}, gain ? "The log loss is lower, beyond chance." : "There is no clear gain.")),
    table("Before and after", columns, FIGURES),
  );
}
