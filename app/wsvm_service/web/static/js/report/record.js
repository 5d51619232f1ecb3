// What a reviewer asks first: which data, which choices, and which decision.
import { card, h, named, table } from "../dom.js";
import { amount, count } from "../format.js";
import { USES } from "../terms.js";
import { decisionInWords } from "./decision.js";

const listedNames = (names) => [names].flat().map((name, at) => [at > 0 && ", ", named(name)]);

function listedSettings(settings) {
  const spelled = Object.entries(settings).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  return spelled.length ? spelled.join(", ") : "The defaults";
}

function decisionInFull({ decision, positive }) {
  if (decision?.threshold !== undefined)
    return [decisionInWords(decision), " on the probability of ", named(positive)];
  const costs = Object.entries(decision?.costs ?? {}).flatMap(([actual, row]) =>
    Object.entries(row).map(([predicted, cost]) =>
      h("li", {}, "Taking ", named(actual), " for ", named(predicted), ` costs ${amount(cost)}`),
    ),
  );
  return [decisionInWords(decision), costs.length > 0 && h("ul", {}, costs)];
}

/** From the data of a one-file report. */
export function recordCard({ report, model, data }) {
  const columns = model?.column_options ?? {};
  const uses = Object.entries(USES).filter(([use]) => [columns[use] ?? []].flat().length > 0);
  const directions = Object.entries(columns.monotone ?? {}).map(([name, sign]) =>
    h(
      "li",
      {},
      named(name),
      ` never ${sign > 0 ? "lowers" : "raises"} the probability of `,
      named(report.positive),
    ),
  );
  const lines = [
    [
      report.problems ? "Trained on" : "Evaluated on",
      data?.name ? named(data.name) : "Rows whose file is not recorded",
    ],
    data && ["Its SHA-256", h("code", { class: "checksum" }, data.sha256)],
    model && ["Training rows", count(model.n_rows)],
    ["Decides by", decisionInFull(report)],
    model && ["Constraints", directions.length ? h("ul", {}, directions) : "None"],
    report.order && ["Order of the classes", listedNames(report.order)],
    ...uses.map(([use, title]) => [title, listedNames(columns[use])]),
    model && ["Training options", listedSettings(model.options)],
    model && ["Reading options", listedSettings(model.reading)],
  ];
  const parts = [
    { title: h("span", { class: "unseen" }, "Item"), cell: ([title]) => h("strong", {}, title) },
    { title: h("span", { class: "unseen" }, "Value"), wide: true, cell: ([, value]) => value },
  ];
  return card(
    "Data and choices",
    null,
    h("div", { class: "record" }, table("Data and choices", parts, lines.filter(Boolean))),
  );
}
