// A name's aliases, and the version that each would go back to.
import { get, modelPath } from "../app/api.js";

/** The versions that an alias served before its present one, the latest first. One that was rolled back is not among them. */
function earlierVersions(alias, history) {
  let served = [];
  for (const { version, previous } of history.filter((move) => move.alias === alias).reverse()) {
    if (served.length === 0 && previous !== null) served = [previous];
    const goesBackTo = served.indexOf(version);
    if (version === null) served = [];
    else served = goesBackTo < 0 ? [...served, version] : served.slice(0, goesBackTo + 1);
  }
  return served.reverse().slice(1);
}

/** The answer of the API, with `wayBack`: for each alias, the last earlier version that still exists. */
export async function aliasesOf(name, signal) {
  const [known, { items }] = await Promise.all([
    get(modelPath(name, "aliases"), signal),
    get(`models?name=${encodeURIComponent(name)}&status=ready&limit=1000`, signal),
  ]);
  const exists = (version) => items.some((model) => model.version === version);
  const wayBack = (alias) => [alias, earlierVersions(alias, known.history).find(exists)];
  return { ...known, wayBack: new Map(Object.keys(known.aliases).map(wayBack)) };
}
