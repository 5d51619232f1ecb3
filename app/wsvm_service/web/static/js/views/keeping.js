// Offers to keep a file's answers under its ids, so that their outcomes can be sent later.
import { ApiError, postOnce, upload } from "../app/api.js";
import { button } from "../app/controls.js";
import { action } from "../app/feedback.js";
import { choices } from "../app/store.js";
import { card, fill, h, named } from "../dom.js";
import { counted } from "../format.js";
import { columnPickers, identityPickers } from "./column-pickers.js";
import { modelAddress } from "./model-parts.js";

/** Gives a function of the predicted file that gives the card. `fields` are those that it was predicted with. */
export function keepingOffer(model, report) {
  const pickers = columnPickers(choices("keeping", model.id), identityPickers(report));
  return (file, reading, fields, nRows, signal) => {
    const outlet = h("div");
    // The list need not wait for the file's columns.
    const listing = pickers.fieldsFor(file, reading, signal).catch((error) => {
      if (error.name !== "AbortError") throw error;
    });
    const keep = action(outlet, async () => {
      await listing;
      const { id, at } = pickers.values();
      if (!id) throw new ApiError(422, "Choose the column whose ids the outcomes will have.");
      // Under another threshold the rows are still the same, and must not be kept twice.
      await postOnce("predict", upload(file, { ...fields, id, at, top: 1 }), [model.id, file, id, at]);
      const link = h("a", { href: modelAddress(model, "performance") }, "Performance");
      const kept = [
        counted(nRows, "answer"),
        " kept under ",
        named(id),
        ". Send their outcomes under ",
        link,
        ".",
      ];
      fill(outlet, h("p", { role: "status" }, kept));
    });
    return card(
      "Keep these answers",
      "For every row of the file, the server keeps the id, time, probabilities and class, and no other column. It can then tell how the model did.",
      h("div", { class: "fields" }, pickers.controls),
      h("div", { class: "actions" }, button("Keep the answers", keep)),
      outlet,
    );
  };
}
