// The API's messages name its fields. The page offers those as controls, which have other names.

/** Each column option of the API, and the use that stands for it. */
export const USES = {
  ignore: "Leave out",
  keep: "Always use",
  categorical: "As categories",
  numeric: "As numbers",
  text: "As free text",
  image: "As pictures",
  weight: "As row weights",
  group: "As the subject",
  time: "As the time",
};

const CONTROLS = {
  target: "Target column",
  weight: "Weight column",
  id: "Id column",
  at: "Time column",
  days: "Outcomes to use",
  monotone: "Direction",
  order: "Order of the classes",
  by: "Segments",
  reason_groups: "Groups of reasons",
  carry: "Columns to carry",
  top: "Keep the first",
  name: "Name",
  tags: "Tags",
  threshold: "Threshold",
  costs: "Costs",
};

const A_USE = Object.keys(USES).join("|");
const REWORDINGS = [
  [
    new RegExp(`name (it|this one|the target|the column) in (${A_USE})\\b`, "g"),
    (_, it, use) => `set ${it} to “${USES[use]}”`,
  ],
  [new RegExp(`(, |, or )in (${A_USE})(?=,| to learn|$)`, "g"), (_, or, use) => `${or}to “${USES[use]}”`],
  ["named in text or image", `set to “${USES.text}” or “${USES.image}”`],
  [/(name it|choose (?:another|one|it)) with target\b/, "$1 as the “Target column”"],
  [
    /rank them with rank_by and keep at most ([\d,]+) with top/,
    "set “Order”, and “Keep the first” to at most $1",
  ],
  ["(see group and time)", `(see the uses “${USES.group}” and “${USES.time}”)`],
  ["Give their times as at.", "Choose a “Time column” to tell them apart."],
  [
    "predict with id and send outcomes, or give more days or a labelled table",
    "send outcomes, or look further back",
  ],
  ["Give weights to compare", "Choose a “Weight column” to compare"],
  [
    "give a threshold or costs again, or first clear the decision: adjust with rule=argmax",
    "first clear its threshold or costs under Decide and save that as a version, or start afresh under Train",
  ],
  ["; set positive.", "; set positive in the training options."],
  [new RegExp(`^(${Object.keys(CONTROLS).join("|")})(?=:|, item )`), (name) => CONTROLS[name]],
];

export function inPageTerms(message) {
  return REWORDINGS.reduce((text, [said, meant]) => text.replace(said, meant), message);
}
