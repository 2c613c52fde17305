// The result, as a table whose rows fold.

import { button, h, scroller, show } from "./dom.js";
import { counted, grouped, placesIn } from "./format.js";

/** Rows unfold at first while no more than this many are seen. */
const ROWS_AT_FIRST = 40;
const ROWS_A_PAGE = 500;

/**
 * @param {HTMLElement} parent
 * @param {View} view
 * @param {Drill} [drill]
 */
export function showResult(parent, { result, hierarchies, notes }, drill) {
  const { rows, measures, dimensions } = result;
  const places = measures.map((_, at) => placesIn(rows.map((row) => row.values[at])));
  const hasChildren = (/** @type {number} */ at) => rows[at + 1]?.depth > rows[at].depth;
  const drillable = parentsIn(hierarchies);
  const open = rows.map(() => false);
  const openTo = (/** @type {number} */ depth) => rows.forEach((row, at) => (open[at] = row.depth < depth));
  let depth = 0;
  while (depth < ROWS_AT_FIRST && rows.filter((row) => row.depth <= depth + 1).length <= ROWS_AT_FIRST)
    depth++;
  openTo(depth);
  let most = ROWS_A_PAGE;
  const [body, footer] = [h("tbody"), h("p", { class: "tools" })];

  /** @param {number} at */
  function line(at) {
    const { name, caption, member, values, depth, is_total } = rows[at];
    const toggle = () => redraw(() => (open[at] = !open[at]));
    const label = {
      "data-key": `fold-${at}`,
      "aria-expanded": String(open[at]),
      "aria-label": `Rows under ${name}`,
    };
    const canDrill = drill && member && drillable.has(JSON.stringify([member.dimension, member.level, name]));
    const text = canDrill
      ? button(name, () => drill(member.dimension, name, member.entry), {
          class: "link",
          title: "Drill down",
        })
      : h("span", { class: "name" }, name);
    const fold = hasChildren(at)
      ? button("", toggle, { class: "fold", ...label })
      : h("span", { class: "fold" });
    const words = h("div", {}, text, caption && ` ${caption}`, " ", member && h("small", {}, member.level));
    const title = h("th", { scope: "row" }, h("div", { class: "heading" }, fold, words));
    title.style.paddingLeft = `${depth * 1.25}em`;
    const cells = measures.map((_, column) =>
      h("td", { class: "number" }, grouped(values[column] ?? "", places[column])),
    );
    return h("tr", { class: is_total && "total" }, title, cells);
  }

  /** @param {() => void} change */
  function redraw(change) {
    change();
    const visible = [];
    let foldedAt = Infinity;
    for (const [at, row] of rows.entries()) {
      if (row.depth > foldedAt) continue;
      visible.push(at);
      foldedAt = open[at] ? Infinity : row.depth;
    }
    show(body, visible.slice(0, most).map(line));
    show(
      footer,
      `${grouped(Math.min(visible.length, most))} of ${counted(rows.length + result.left_out, "row")}`,
      visible.length > most &&
        button("Show more", () => redraw(() => (most += ROWS_A_PAGE)), { "data-key": "more" }),
      rows.some((row) => row.depth > 0) && [
        button("Expand all", () => redraw(() => openTo(Infinity)), { "data-key": "expand" }),
        button("Collapse all", () => redraw(() => openTo(0)), { "data-key": "collapse" }),
      ],
    );
  }

  const titles = measures.map((name) => h("th", { scope: "col", class: "number" }, name));
  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, dimensions.join(" › ")), titles));
  const overflow = `The page holds only the first ${grouped(rows.length)} rows; xolap run prints them all.`;
  show(
    parent,
    scroller("Result", h("table", { class: "outline" }, head, body)),
    footer,
    [...notes, ...(result.left_out ? [overflow] : [])].map((note) => h("p", { class: "note" }, note)),
  );
  redraw(() => {});
}

/**
 * The members that have children, each as the JSON of its dimension, level and key.
 * @param {Hierarchy[]} hierarchies
 */
function parentsIn(hierarchies) {
  const named = (/** @type {Hierarchy} */ { name, members }) =>
    members
      .flatMap((member) => member.parents)
      .map((at) => JSON.stringify([name, members[at].level, members[at].key]));
  return new Set(hierarchies.flatMap(named));
}
