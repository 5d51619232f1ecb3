// What a person has chosen or typed. It lives here, outside the views, until they change it: through a redraw,
// another tab of the model, Back and a reload. It goes when the browser's tab is closed.

const PREFIX = "wsvm-choice:";
// Holds everything where the browser refuses storage, or has run out of it.
const inMemory = new Map();
const chosenFiles = new Map();

function storedUnder(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key)) ?? {};
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof DOMException) return {};
    throw error;
  }
}

function storeUnder(key, values) {
  inMemory.set(key, values);
  try {
    sessionStorage.setItem(key, JSON.stringify(values));
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
  }
}

/** The choices of one scope, such as ("predict", a model's id). Values are JSON. */
export function choices(...scope) {
  const key = PREFIX + JSON.stringify(scope);
  const all = () => inMemory.get(key) ?? storedUnder(key);
  const get = (name, fallback) => (Object.hasOwn(all(), name) ? all()[name] : fallback);
  const set = (name, value) => storeUnder(key, { ...all(), [name]: value });
  const forget = (...names) =>
    storeUnder(key, Object.fromEntries(Object.entries(all()).filter(([name]) => !names.includes(name))));

  /** Shows the stored value in a form control, and stores what the person makes of it. Returns the control. */
  function bind(name, control) {
    const property = control.type === "checkbox" ? "checked" : "value";
    const value = get(name);
    const isOffered = !control.options || [...control.options].some((option) => option.value === value);
    if (value !== undefined && isOffered) control[property] = value;
    // While capturing, so that the control's own handlers already find the new value here.
    for (const type of ["input", "change"]) {
      control.addEventListener(type, () => set(name, control[property]), { capture: true });
    }
    return control;
  }

  // A browser cannot store a file without copying it to disk, so a file lasts only until a reload.
  const file = () => chosenFiles.get(key);
  function setFile(chosen) {
    chosenFiles.set(key, chosen);
    set("filename", chosen.name);
  }

  function copyTo(other) {
    for (const [name, value] of Object.entries(all())) other.set(name, value);
    if (file()) other.setFile(file());
  }

  return { get, set, forget, bind, file, setFile, copyTo };
}

/** Tells a file from another, and from itself once it has been saved again. */
export function fileIdentity({ name, size, lastModified }) {
  return JSON.stringify([name, size, lastModified]);
}
