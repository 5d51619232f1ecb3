// What this server can do.
import { get } from "./api.js";

let readOnly;

/** Whether it serves model files, and so cannot train or change anything. Known before any view is drawn. */
export function isReadOnly() {
  return readOnly === true;
}

export async function meetServer(signal) {
  readOnly ??= (await get("models?limit=1", signal)).read_only;
}
