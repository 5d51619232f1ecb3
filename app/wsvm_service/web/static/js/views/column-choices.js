// The target and each column's use, for one file. A choice is kept even while its column is not in the file as read.
import { USES } from "../terms.js";

export const FOR_ONE_COLUMN = ["weight", "group", "time"];

/** As the server matches an earlier model's columns, letter case and signs do not matter. */
const plain = (name) =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

/**
 * `inherited` is an earlier model's column_options, if there is one, and `asRead` a preview without any choice.
 * A use is one of USES, or "" for automatic.
 */
export function columnChoices(store, inherited, asRead) {
  const names = asRead.columns.map(({ name }) => name);
  const isThere = (name) => names.includes(name);
  // The middle of a wide table is not shown, so the server has to look for those.
  const mayBeThere = (name) => isThere(name) || asRead.n_columns > names.length;

  function spelledHere(name) {
    const alike = isThere(name) ? [] : names.filter((other) => plain(other) === plain(name));
    return alike.length === 1 ? alike[0] : name;
  }

  const chosenUses = () => new Map(store.get("uses", []));

  /** [column, use] pairs. An earlier model may have given a column two uses. */
  function allUses() {
    const chosen = chosenUses();
    const pairs = Object.keys(USES).flatMap((use) =>
      [inherited?.[use] ?? []].flat().map((name) => [spelledHere(name), use]),
    );
    // The API leaves free text out unless it is asked.
    const prose = inherited ? [] : asRead.columns.filter(({ reason }) => reason === "free text");
    const unchosen = [...pairs, ...prose.map(({ name }) => [name, "text"])].filter(
      ([name]) => !chosen.has(name),
    );
    return [...[...chosen].reverse(), ...unchosen].filter(([, use]) => use !== "");
  }

  const wantedTarget = () =>
    store.get("target") ?? (inherited?.target ? spelledHere(inherited.target) : null);
  const lostTarget = () => (wantedTarget() !== null && !mayBeThere(wantedTarget()) ? wantedTarget() : null);

  /** Null leaves it to the server, which takes the last column. */
  function target() {
    if (wantedTarget() !== null && lostTarget() === null) return wantedTarget();
    const [only, ...others] = asRead.targets;
    return only !== undefined && others.length === 0 && only !== asRead.target ? only : null;
  }

  const usesInForce = () =>
    allUses().filter(
      ([name, use]) => mayBeThere(name) && (name !== (target() ?? asRead.target) || use === "keep"),
    );

  /** Columns' names with their values, as chosen or else as the earlier model had them. */
  const marks = (key, before) =>
    new Map([...before.map(([name, value]) => [spelledHere(name), value]), ...store.get(key, [])]);
  const directions = () => marks("directions", Object.entries(inherited?.monotone ?? {}));
  const segmenting = () =>
    marks(
      "segments",
      (inherited?.by ?? []).map((name) => [name, true]),
    );
  const setMark = (key) => (name, value) => store.set(key, [...new Map(store.get(key, [])).set(name, value)]);
  const marked = (all) => [...all].filter(([, value]) => value);
  const inTheFile = (all) => marked(all).filter(([name]) => mayBeThere(name));

  // An order is of one target's classes.
  const orderKey = () => `order of ${target() ?? asRead.target}`;
  const isOldTarget = () => inherited && (target() ?? asRead.target) === spelledHere(inherited.target ?? "");
  const order = () => store.get(orderKey(), (isOldTarget() && inherited.order) || []);

  function declarations() {
    const [bound, by] = [inTheFile(directions()), inTheFile(segmenting()).map(([name]) => name)];
    const ifAny = (items, value) => (items.length || inherited ? JSON.stringify(value) : null);
    return {
      monotone: ifAny(bound, Object.fromEntries(bound)),
      by: ifAny(by, by),
      order: ifAny(order(), order()),
    };
  }

  function fields() {
    const [inForce, found] = [usesInForce(), { target: target() }];
    for (const use of Object.keys(USES)) {
      const columns = inForce.filter((pair) => pair[1] === use).map(([name]) => name);
      // A blank, or an empty list, overrules the earlier model's choice.
      if (columns.length || inherited)
        found[use] = FOR_ONE_COLUMN.includes(use) ? (columns[0] ?? " ") : JSON.stringify(columns);
    }
    return found;
  }

  function setUse(name, use) {
    const chosen = chosenUses();
    chosen.delete(name);
    store.set("uses", [...chosen.set(name, use)]);
  }

  return {
    fields,
    declarations,
    order,
    setOrder: (labels) => store.set(orderKey(), labels),
    directionOf: (name) => directions().get(name) ?? 0,
    setDirection: setMark("directions"),
    isSegmented: (name) => segmenting().get(name) ?? false,
    setSegmented: setMark("segments"),
    lostTarget,
    setUse,
    setTarget: (name) => store.set("target", name),
    isTargetChosen: () => wantedTarget() !== null && lostTarget() === null,
    useOf: (name) => usesInForce().find(([column]) => column === name)?.[1] ?? "",
    holderOf: (use) => usesInForce().find((pair) => pair[1] === use)?.[0],
    lostUses: () =>
      [
        ...allUses().map(([name, use]) => [name, USES[use]]),
        ...marked(directions()).map(([name]) => [name, "Direction"]),
        ...marked(segmenting()).map(([name]) => [name, "Segments"]),
      ].filter(([name]) => !mayBeThere(name)),
  };
}
