// The controls for what a person knows beyond the table: directions, segments, and the classes' order.
import { button, select } from "../app/controls.js";
import { fill, h, named } from "../dom.js";

const MOST_ORDERED = 30;
const RISING_KINDS = ["number", "date", "boolean"];
const DIRECTIONS = [
  [0, "Either way"],
  [1, "Only raises"],
  [-1, "Only lowers"],
];

/** Further columns for the table of a preview's columns. A choice stays in view even where it cannot apply. */
export function declarationColumns({ classes, columns, target }, choice) {
  const mayBeBound = ({ name, kind, used }) =>
    choice.directionOf(name) !== 0 || (classes.length === 2 && used && RISING_KINDS.includes(kind));
  const direction = ({ name, position }) =>
    select(DIRECTIONS, choice.directionOf(name), {
      name: `direction-${position}`,
      "aria-label": `Direction of ${name}`,
      onchange: (event) => choice.setDirection(name, Number(event.target.value)),
    });
  const segments = ({ name }) =>
    h(
      "label",
      {},
      h("input", {
        type: "checkbox",
        checked: choice.isSegmented(name),
        "aria-label": `Segments by ${name}`,
        onchange: (event) => choice.setSegmented(name, event.target.checked),
      }),
    );
  return [
    columns.some(mayBeBound) && {
      title: "Direction",
      cell: (column) => mayBeBound(column) && direction(column),
    },
    {
      title: "Segments",
      cell: (column) => (column.name !== target || choice.isSegmented(target)) && segments(column),
    },
  ].filter(Boolean);
}

export function directionHint({ classes }) {
  const rarer = classes.length === 2 && classes[Number(classes[1].rows <= classes[0].rows)].label;
  const direction = classes.length === 2 && [
    "A direction binds the chance of the positive class as the column rises. That class is the rarer one, here ",
    named(rarer),
    ", unless the training options set another. ",
  ];
  return h(
    "p",
    { class: "hint" },
    direction,
    "Segments break the report down by a column, even one that is left out.",
  );
}

export function orderPicker(labels, choice) {
  if (choice.order().length === 0 && (labels.length < 3 || labels.length > MOST_ORDERED)) return null;
  const list = h("ol", { class: "class-order", "aria-label": "Order of the classes, lowest first" });

  function show(order, moved) {
    choice.setOrder(order);
    const line = (label, at) => {
      const up = button(
        "Move up",
        () => show(order.toSpliced(at - 1, 2, label, order[at - 1]), label),
        "quiet",
      );
      return h(
        "li",
        {},
        h("div", {}, named(label), at > 0 && Object.assign(up, { ariaLabel: `Move ${label} up` })),
      );
    };
    fill(list, order.map(line)).hidden = order.length === 0;
    if (moved !== undefined) list.children[Math.max(1, order.indexOf(moved))].querySelector("button").focus();
  }

  // A class that is new in this file needs a place too.
  const chosen = choice.order();
  show(
    chosen.length
      ? [...chosen, ...labels.filter((label) => !chosen.map(String).includes(String(label)))]
      : [],
  );
  const onchange = ({ target }) => show(target.checked ? labels : []);
  const box = h("input", { type: "checkbox", checked: chosen.length > 0, onchange });
  return [h("label", {}, box, " The classes have an order, lowest first"), list];
}
