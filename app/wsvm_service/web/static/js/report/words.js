// The words that most tell each class from the others.
import { classTag } from "../charts/palette.js";
import { card, h, named, shortened, table } from "../dom.js";

const MOST_LINES = 40;

export function wordsCard({ words = [], classes }) {
  const lines = words.filter((line) => line.words.length > 0);
  const columns = [
    new Set(lines.map(({ column }) => column)).size > 1 && {
      title: "Column",
      cell: ({ column }) => named(column),
    },
    { title: "Class", cell: (line) => classTag(classes, classes.indexOf(line.class)) },
    {
      title: "Words",
      wide: true,
      cell: (line) =>
        h(
          "ul",
          { class: "words" },
          line.words.map((word) => h("li", {}, named(word))),
        ),
    },
  ];
  return (
    lines.length > 0 &&
    card(
      "Telling words",
      "Those that are most clearly commoner in one class than in the others, the clearest first.",
      table("Telling words", columns.filter(Boolean), lines.slice(0, MOST_LINES)),
      shortened(MOST_LINES, lines.length, "lines"),
    )
  );
}
