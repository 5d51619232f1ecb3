// A model that is not ready: its live progress, or why it stopped.
import { getIfThere, modelPath, post } from "../app/api.js";
import { button } from "../app/controls.js";
import { action, errorNotice, poll } from "../app/feedback.js";
import { card, fill, h, warningList } from "../dom.js";
import { count, counted } from "../format.js";
import { isUnfinished } from "./model-parts.js";

function describeProgress({ status, progress: { done, total } }) {
  if (status === "queued") return "Waiting for a worker…";
  if (!total) return "Getting started…";
  if (done === total) return "Putting the model together…";
  return `Fitted ${count(done)} of ${counted(total, "part")}`;
}

export function progressCard(model, { signal, refresh }) {
  const bar = h("progress", { "aria-label": "Training progress" });
  const state = h("p", { role: "status" });
  const compiling = h(
    "p",
    { class: "hint" },
    "Just after an install, a worker first compiles the solver. That happens once, and can take a minute or two.",
  );
  const [warnings, outlet, connection] = [h("div"), h("div"), h("div")];
  let shown;

  function show(latest) {
    if (JSON.stringify(latest) === shown) return;
    shown = JSON.stringify(latest);
    if (latest.progress.done > 0)
      Object.assign(bar, { max: latest.progress.total, value: latest.progress.done });
    fill(state, describeProgress(latest));
    compiling.hidden = latest.status !== "queued";
    fill(warnings, warningList(latest.warnings));
  }

  const cancel = action(outlet, async () => {
    await post(modelPath(model.id, "cancel"));
    await refresh();
  });
  show(model);
  poll(400, signal, connection, async () => {
    const latest = await getIfThere(modelPath(model.id), signal);
    const goesOn = latest !== null && isUnfinished(latest);
    if (goesOn) show(latest);
    else refresh();
    return goesOn;
  });
  const controls = h("div", { class: "actions spread" }, state, button("Cancel training", cancel));
  return [
    card(
      "Training",
      "You can leave this page. The job carries on.",
      bar,
      controls,
      compiling,
      outlet,
      connection,
    ),
    warnings,
  ];
}

export function stoppedCard({ status, error, parent }) {
  const href = parent ? `#/train/${parent}` : "#/";
  return card(
    status === "failed" ? "Training failed" : "Training was cancelled",
    null,
    status === "failed" && errorNotice(error),
    h("div", { class: "actions" }, h("a", { class: "button primary", href }, "Back to training")),
  );
}
