// The API key, kept for as long as this tab is open.
import { h } from "../dom.js";
import { field } from "./controls.js";
import { ask } from "./dialog.js";

const STORED_AS = "wsvm-key";
const forgetButton = document.getElementById("forget-key");
let openQuestion = null;

export function currentKey() {
  return sessionStorage.getItem(STORED_AS);
}

export function offerToForgetKey() {
  forgetButton.hidden = currentKey() === null;
  forgetButton.onclick = () => {
    sessionStorage.removeItem(STORED_AS);
    location.reload();
  };
}

async function promptForKey(refusal) {
  const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" });
  const content = [
    refusal && h("p", { class: "notice error", role: "alert" }, refusal),
    field("API key", input, "Whoever runs this server has one. It is kept until you close this tab."),
  ];
  if (!(await ask({ title: "This server needs a key", content, confirm: "Use this key" }))) return false;
  sessionStorage.setItem(STORED_AS, input.value.trim());
  offerToForgetKey();
  return true;
}

/** Resolves to whether a key was given. Requests that are refused together share one question. */
export function askForKey(refusal) {
  openQuestion ??= promptForKey(refusal).finally(() => {
    openQuestion = null;
  });
  return openQuestion;
}
