// Calls to the HTTP API. Addresses are relative, so the page also works under a proxy's prefix.
import { h } from "../dom.js";
import { askForKey, currentKey } from "./key.js";
import { choices, fileIdentity } from "./store.js";

/** A refusal, in words for the user. The status is 0 if the server gave no answer. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function refusalOf(response) {
  const isProblem = response.headers.get("Content-Type")?.includes("json");
  const detail = isProblem ? (await response.json().catch(() => ({}))).detail : null;
  return new ApiError(response.status, detail ?? `The server answered with status ${response.status}.`);
}

async function send(path, { method = "GET", body, accept = "application/json", signal, headers: more }, key) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { Accept: accept, ...more };
  if (isJson) headers["Content-Type"] = "application/json";
  if (key) headers.Authorization = `Bearer ${key}`;
  try {
    return await fetch(path, { method, headers, signal, body: isJson ? JSON.stringify(body) : body });
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    // Browsers refuse to send a file that was saved again after it was chosen, and don't say so.
    const changed =
      body instanceof FormData ? " If the file has changed since you chose it, choose it again." : "";
    throw new ApiError(0, `The server could not be reached.${changed}`);
  }
}

async function request(path, options) {
  for (;;) {
    const key = currentKey();
    const response = await send(path, options, key);
    if (response.ok) return response;
    const refusal = await refusalOf(response);
    const needsKey =
      response.status === 401 || (response.status === 403 && /only predict/.test(refusal.message));
    const reason = response.status === 401 ? key && "That key was not accepted." : refusal.message;
    if (!needsKey || (key === currentKey() && !(await askForKey(reason)))) throw refusal;
  }
}

export async function get(path, signal) {
  return (await request(path, { signal })).json();
}

export async function post(path, body, signal) {
  return (await request(path, { method: "POST", body, signal })).json();
}

/** A POST that takes effect once for each `subject`, which is JSON that may hold files. */
export async function postOnce(path, body, subject) {
  const [keys, name] = [choices("request keys"), spelled(subject)];
  // Browsers offer randomUUID only over HTTPS.
  const key = keys.get(name) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  keys.set(name, key);
  return (await request(path, { method: "POST", body, headers: { "Idempotency-Key": key } })).json();
}

/** A POST that makes a model. If its answer is lost, sending the same again gives the first one's model. */
export async function create(path, body) {
  const subject = [path, body instanceof FormData ? [...body] : body];
  const model = await postOnce(path, body, subject);
  choices("request keys").forget(spelled(subject));
  return model;
}

function spelled(subject) {
  return JSON.stringify(subject, (_, part) => (part instanceof File ? fileIdentity(part) : part));
}

/** Null if there is no such thing. */
export async function getIfThere(path, signal) {
  try {
    return await get(path, signal);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return null;
    throw error;
  }
}

/** A PUT or a PATCH. */
export async function change(method, path, body) {
  return (await request(path, { method, body })).json();
}

export async function remove(path) {
  await request(path, { method: "DELETE" });
}

/** Saves an answer as a file. A plain link could not carry the key. */
export async function download(filename, path, options = {}) {
  const response = await request(path, { accept: "*/*", ...options });
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function modelPath(id, action) {
  return ["models", encodeURIComponent(id), action].filter(Boolean).join("/");
}

/** A multipart body. Empty fields are left out, and a list repeats its field. */
export function upload(file, fields = {}) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    for (const each of [value].flat()) if ((each ?? "") !== "") form.append(name, each);
  }
  form.append("file", file);
  return form;
}
