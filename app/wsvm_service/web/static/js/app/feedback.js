// Waiting, failing and trying again, shown the same way everywhere.
import { fill, h } from "../dom.js";
import { inPageTerms } from "../terms.js";
import { ApiError } from "./api.js";

export function loading(text) {
  return h("p", { class: "loading", role: "status" }, text);
}

export function errorNotice(message) {
  return h("p", { class: "notice error", role: "alert" }, inPageTerms(message));
}

/** Runs `work`, handing a refusal to `onRefusal`. Work that the user has moved on from ends quietly. */
export async function attempt(work, onRefusal) {
  try {
    await work();
  } catch (error) {
    if (error instanceof ApiError) onRefusal(error);
    else if (error.name !== "AbortError") throw error;
  }
}

/** An event handler that marks its button busy while `work` runs, and shows a refusal in `outlet`. */
export function action(outlet, work) {
  return async (event) => {
    event.preventDefault();
    const button = event.submitter ?? event.currentTarget;
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    fill(outlet);
    await attempt(work, (refusal) =>
      fill(outlet, errorNotice(refusal.message)).scrollIntoView({ block: "nearest" }),
    );
    button.ariaBusy = null;
  };
}

/** Gives a function that fills `outlet` with what `load(signal)` returns. Each call ends the one before. */
export function loader(outlet, signal, waitingText) {
  let latest = new AbortController();
  return async (load) => {
    latest.abort();
    latest = new AbortController();
    const current = AbortSignal.any([signal, latest.signal]);
    const show = (content) => {
      if (current.aborted) return;
      const focused = outlet.contains(document.activeElement) && document.activeElement;
      fill(outlet, content);
      outlet.ariaBusy = null;
      // A control that was drawn again is known by its name.
      if (focused) (focused.isConnected ? focused : document.getElementsByName(focused.name)[0])?.focus();
    };
    if (outlet.hasChildNodes()) outlet.ariaBusy = "true";
    else fill(outlet, loading(waitingText));
    await attempt(
      async () => show(await load(current)),
      (refusal) => show(errorNotice(refusal.message)),
    );
  };
}

/** Gives a function that calls `work` once it has not been called for a moment, as when typing pauses. */
export function afterAPause(work, signal) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || work(), 300);
  };
}

/** Calls `step` every so often until it returns false, carrying on while the server or its database is away. */
export async function poll(milliseconds, signal, outlet, step) {
  let going = true;
  while (going) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    if (signal.aborted) return;
    await attempt(
      async () => {
        going = await step();
        fill(outlet);
      },
      (refusal) => {
        going = refusal.status === 0 || refusal.status >= 502;
        const text = going ? `${refusal.message} Trying again…` : refusal.message;
        if (outlet.textContent !== text) fill(outlet, errorNotice(text));
      },
    );
  }
}
