// Shows the view that the address names. A view is an async function of {signal, refresh} and the address's parts.
import { fill, h } from "../dom.js";
import { compareView } from "../views/compare.js";
import { modelView } from "../views/model.js";
import { modelsView } from "../views/models.js";
import { trainView } from "../views/train.js";
import { button, pageHeading } from "./controls.js";
import { attempt, errorNotice, loading } from "./feedback.js";
import { offerToForgetKey } from "./key.js";
import { isReadOnly, meetServer } from "./server.js";

const ROUTES = [
  [/^#\/models\/([^/]+)(?:\/(\w+))?$/, modelView],
  [/^#\/compare\/([^/]+)$/, compareView],
  [/^#\/models\/?$/, modelsView],
  [/^(?:#\/?|#\/train\/([^/]+))?$/, trainView],
  [/(?:)/, lostView],
];

const main = document.querySelector("main");
let visit = new AbortController();

function failureView({ status, message }) {
  const title = { 401: "This server needs a key", 404: "No such model" }[status] ?? "That didn’t work";
  const wayOn =
    status === 404 ? h("a", { href: "#/models" }, "See all models") : button("Try again", refresh, "primary");
  return [pageHeading(title), errorNotice(message), h("div", { class: "actions" }, wayOn)];
}

function lostView() {
  return [pageHeading("No such page"), h("a", { href: "#/models" }, "See all models")];
}

/** A part of the address, in which the browser has escaped accents and spaces. */
function unescaped(part) {
  try {
    return part && decodeURIComponent(part);
  } catch (error) {
    if (error instanceof URIError) return part;
    throw error;
  }
}

function markSection(href) {
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.getAttribute("href") === href ? "page" : null;
  }
}

async function refresh() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [pattern, view] = ROUTES.find(([each]) => each.test(location.hash));
  const parts = location.hash.match(pattern).slice(1).map(unescaped);
  const show = (content) => {
    if (signal.aborted) return;
    fill(main, content).ariaBusy = null;
    const heading = main.querySelector("h1");
    document.title = `${heading.textContent} · wsvm`;
    // Tells a screen reader where it is, and lets Tab carry on from the top of the view.
    heading.focus();
  };
  markSection(view === trainView ? "#/" : "#/models");
  main.ariaBusy = "true";
  await attempt(
    async () => {
      await meetServer(signal);
      document.getElementById("train-link").hidden = isReadOnly();
      if (view === trainView && isReadOnly()) return location.replace("#/models");
      show(await view({ signal, refresh }, ...parts));
    },
    (refusal) => show(failureView(refusal)),
  );
}

// A file dropped beside a drop zone would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", refresh);
offerToForgetKey();
fill(main, loading("Loading…"));
refresh();
