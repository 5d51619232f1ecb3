// What a person has chosen or typed. It lives here, outside the views, until they change it: through a redraw,
// another tab of the model, Back and a reload. It goes when the browser's tab is closed.

const PREFIX = "wsvm-choice:";
// Holds everything where the browser refuses storage, or has run out of it.
const inMemory = new Map();

function stored(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key)) ?? {};
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof DOMException) return {};
    throw error;
  }
}

function keep(key, values) {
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
  const all = () => inMemory.get(key) ?? stored(key);
  const get = (name, fallback) => (Object.hasOwn(all(), name) ? all()[name] : fallback);
  const set = (name, value) => keep(key, { ...all(), [name]: value });
  const forget = (...names) =>
    keep(key, names.length ? Object.fromEntries(Object.entries(all()).filter(([name]) => !names.includes(name))) : {});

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

  return { get, set, forget, bind };
}
