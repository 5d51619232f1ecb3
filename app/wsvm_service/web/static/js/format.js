// Numbers as people read them.

export function count(value) {
  return value.toLocaleString("en");
}

export function counted(value, singular, plural = `${singular}s`) {
  return `${count(value)} ${value === 1 ? singular : plural}`;
}

/** Never rounds to 0% or 100%, which would claim a certainty that is not there. */
export function percent(share, decimals = 1) {
  const step = 10 ** -decimals;
  const value = 100 * share;
  if (value > 0 && value < step / 2) return `<${step.toFixed(decimals)}%`;
  if (value < 100 && value >= 100 - step / 2) return `>${(100 - step).toFixed(decimals)}%`;
  return `${value.toFixed(decimals)}%`;
}

export function score(value) {
  return value > 0 && value < 0.001 ? value.toExponential(1) : value.toFixed(3);
}

/** A value of any size, to about `digits` significant digits; whole digits are never rounded away. */
export function measure(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size >= 1e9 || size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** A total, to the hundredth. One too large to be exact is written as a power of ten. */
export function amount(value) {
  const size = Math.abs(value);
  if (size >= 1e15) return `about ${value.toExponential(2)}`;
  return size < 1 ? measure(value) : value.toLocaleString("en", { maximumFractionDigits: 2 });
}

/** The position of a point along an axis, as a CSS length. */
export function along(share) {
  return `${(100 * share).toFixed(3)}%`;
}
