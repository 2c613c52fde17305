// The e-graph: a dashed box for each class of equal terms, with the chosen plan's nodes filled.

import { button, h, legend, scroller, show, stroke } from "./dom.js";
import { counted, duration } from "./format.js";
import { layOut } from "./layers.js";

/** @typedef {import("./layers.js").Box} ClassBox */

/**
 * @param {HTMLElement} parent
 * @param {EGraph} egraph
 */
export function showEGraph(parent, egraph) {
  const classes = new Classes(egraph);
  const canvas = h("div", { class: "canvas" });
  const [status, detail] = [h("span"), h("p", { class: "detail", "aria-live": "polite" })];
  const kinds = [h("option", { value: "plan" }, "Operators"), h("option", { value: "pattern" }, "Patterns")];
  const kind = h("select", { "aria-label": "Which classes", change: redraw }, kinds);

  /** @param {string} name */
  function node(name) {
    const { op, cost, eclass } = egraph.nodes[name];
    const isPlan = classes.type(eclass) === "plan";
    const describe = () =>
      show(detail, h("code", {}, classes.text(name)), isPlan && ` costs ${duration(cost / 1e9)} by itself`);
    const label = isPlan ? op : classes.text(name, true);
    return button(label, describe, {
      class: classes.isChosen(name) ? "enode chosen" : "enode",
      focus: describe,
    });
  }

  function redraw() {
    const isDrawn = (/** @type {string} */ id) => classes.type(id) === kind.value;
    const below = (/** @type {string} */ name) => classes.below(name, isDrawn);
    const roots = kind.value === "plan" ? egraph.root_eclasses : classes.wholePatterns();
    const columns = columnsFrom(roots, (id) => classes.nodes(id).flatMap(below));
    /** @type {Map<string, ClassBox>} */
    const boxes = new Map();
    for (const [id, column] of columns)
      boxes.set(id, { column, element: h("div", { class: `eclass ${classes.type(id)}` }) });
    const arrows = [...boxes].flatMap(([id, from]) =>
      classes.nodes(id).flatMap((name) => {
        const port = from.element.appendChild(node(name));
        const arrow = { from, port, kind: classes.isChosen(name) ? "chosen" : "" };
        return below(name).map((child) => ({ ...arrow, to: /** @type {ClassBox} */ (boxes.get(child)) }));
      }),
    );
    arrows.sort((a, b) => b.kind.length - a.kind.length);
    layOut(canvas, [...boxes.values()], arrows);
    const all = counted(Object.keys(egraph.class_data).length, "class", "classes");
    show(status, `${boxes.size} of ${all} are drawn. Select a node to see its arguments.`);
  }

  show(
    parent,
    h("p", { class: "tools" }, kind, status),
    h("div", { class: "graph" }, scroller("E-graph", canvas)),
    detail,
    legend([
      [h("span", { class: "sample eclass" }), "terms that are equal"],
      [h("span", { class: "sample enode chosen" }), "in the chosen plan"],
      [stroke("arrows"), "to an input or a part"],
    ]),
  );
  redraw();
}

class Classes {
  /** @param {EGraph} egraph */
  constructor(egraph) {
    this.egraph = egraph;
    /** @type {Map<string, string[]>} */
    this.members = new Map(Object.keys(egraph.class_data).map((id) => [id, []]));
    for (const [name, { eclass }] of Object.entries(egraph.nodes)) {
      this.members.get(eclass)?.[this.isChosen(name) ? "unshift" : "push"](name);
    }
  }

  /** @param {string} id */
  type(id) {
    return this.egraph.class_data[id].type;
  }

  /**
   * The nodes of a class, with the chosen node first.
   * @param {string} id
   */
  nodes(id) {
    return this.members.get(id) ?? [];
  }

  /** The classes of whole patterns, with those of the chosen plan first. */
  wholePatterns() {
    const firsts = [...this.members.values()]
      .map(([name]) => name)
      .filter((name) => this.egraph.nodes[name].op === "pattern");
    firsts.sort((a, b) => Number(this.isChosen(b)) - Number(this.isChosen(a)));
    return firsts.map((name) => this.egraph.nodes[name].eclass);
  }

  /** @param {string} name */
  isChosen(name) {
    return this.egraph.class_data[this.egraph.nodes[name].eclass].chosen === name;
  }

  /** @param {string} name */
  children(name) {
    return this.egraph.nodes[name].children.map((child) => this.egraph.nodes[child].eclass);
  }

  /**
   * The nearest drawn classes under a node.
   * @param {string} name
   * @param {(id: string) => boolean} isDrawn
   */
  below(name, isDrawn) {
    const reached = new Set(this.children(name));
    for (const id of reached) {
      if (!isDrawn(id))
        this.nodes(id)
          .flatMap((inner) => this.children(inner))
          .forEach((child) => reached.add(child));
    }
    return [...reached].filter(isDrawn);
  }

  /**
   * The node as a term, without its inputs or, if it is `brief`, its patterns.
   * @param {string} name
   * @param {string[]} open The classes being spelt out, since one may contain itself.
   * @returns {string}
   */
  text(name, brief = false, open = []) {
    const { op, eclass } = this.egraph.nodes[name];
    const isSpelt = (/** @type {string} */ id) =>
      this.type(id) === "argument" || (!brief && this.type(id) === "pattern");
    const parts = this.children(name)
      .filter(isSpelt)
      .map((id) => (open.includes(id) ? "…" : this.text(this.nodes(id)[0], brief, [...open, eclass])));
    if (op === "[]") return `[${parts.join(" ")}]`;
    return parts.length && open.length ? `(${[op, ...parts].join(" ")})` : [op, ...parts].join(" ");
  }
}

/**
 * Each class stands right of all that lead to it, but for the edges that close a cycle.
 * @param {string[]} roots
 * @param {(id: string) => string[]} childrenOf
 */
function columnsFrom(roots, childrenOf) {
  /** @type {Map<string, number>} */
  const columns = new Map();
  /** @type {string[]} */
  const finished = [];
  /** @param {string} id */
  function visit(id) {
    if (columns.has(id)) return;
    columns.set(id, 0);
    childrenOf(id).forEach(visit);
    finished.push(id);
  }
  roots.forEach(visit);
  const settled = new Set();
  for (const id of finished.reverse()) {
    settled.add(id);
    for (const child of childrenOf(id).filter((child) => !settled.has(child))) {
      columns.set(child, Math.max(columns.get(child) ?? 0, (columns.get(id) ?? 0) + 1));
    }
  }
  return columns;
}
