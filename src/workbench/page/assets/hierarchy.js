// A dimension's members as a graph that unfolds, from the most general on the left.

import { button, h, legend, scroller, show, stroke } from "./dom.js";
import { counted, grouped } from "./format.js";
import { layOut } from "./layers.js";

/** @typedef {import("./layers.js").Box} MemberBox */

/** Columns unfold at first while no more than this many members are seen. */
const MEMBERS_AT_FIRST = 45;
const SIBLINGS_AT_FIRST = 15;
const SIBLINGS_AS_A_TASTE = 5;
const SIBLINGS_A_PAGE = 100;
/** Stands for the parent of the top members, and of those that a search finds. */
const TOP = -1;

/** @type {[title: string, test: (member: Member) => boolean][]} */
const KINDS = [
  ["All members", () => true],
  ["With several parents", (member) => member.parents.length > 1],
  ["Skipping a level", (member) => member.skips.length > 0],
  ["With facts above the bottom", (member) => member.coarse_facts > 0],
];

/**
 * @param {HTMLElement} parent
 * @param {View} view
 * @param {Drill} [drill]
 */
export function showHierarchies(parent, { hierarchies, rollup }, drill) {
  if (!hierarchies.length) {
    return show(
      parent,
      h(
        "p",
        { class: "aside" },
        rollup ? "No dimension has a hierarchy." : "Only a query declares dimensions, and this is a plan.",
      ),
    );
  }
  const holders = hierarchies.map(() => h("div", { class: "hierarchy" }));
  const key = legend([
    [h("span", { class: "sample member several" }), "several parents"],
    [stroke("arrows skip"), "a skipped level"],
  ]);
  show(parent, holders, key);
  hierarchies.forEach((hierarchy, at) => {
    if (hierarchy.error === null) new MemberGraph(hierarchy, holders[at], drill).restart();
    else show(holders[at], h("h3", {}, hierarchy.name), h("p", { class: "note" }, hierarchy.error));
  });
}

class MemberGraph {
  /**
   * @param {Hierarchy} hierarchy
   * @param {HTMLElement} parent
   * @param {Drill} [drill]
   */
  constructor(hierarchy, parent, drill) {
    const { members, name, left_out } = hierarchy;
    this.hierarchy = hierarchy;
    this.drill = drill;
    /** @type {number[][]} */
    this.children = members.map(() => []);
    members.forEach((member, at) => member.parents.forEach((up) => this.children[up].push(at)));
    // The top members have no parent in an earlier column. Testing for no parent at all would miss cycles.
    this.tops = [...members.keys()].filter((at) =>
      members[at].parents.every((up) => members[up].column >= members[at].column),
    );

    /** @type {Map<number, number>} How many children are shown of each member that is unfolded. */
    this.open = new Map();
    const restart = () => this.restart();
    const kinds = KINDS.map(([title, test]) =>
      h("option", {}, `${title} (${grouped(members.filter(test).length)})`),
    );
    this.kind = h("select", { "aria-label": "Which members", change: restart }, kinds);
    this.search = h("input", {
      type: "search",
      placeholder: "Find a member",
      "aria-label": "Find a member",
      input: restart,
    });
    this.status = h("span", { role: "status" });
    this.canvas = h("div", { class: "canvas" });
    show(
      parent,
      h("h3", {}, name),
      h("p", { class: "tools" }, this.search, this.kind, this.status),
      h("div", { class: "graph" }, scroller(`Members of ${name}`, this.canvas)),
      left_out > 0 &&
        h("p", { class: "note" }, `The page leaves out ${counted(left_out, "further member")}.`),
    );
  }

  get sought() {
    return this.search.value.trim().toLowerCase();
  }

  get isSearching() {
    return this.sought !== "" || this.kind.selectedIndex > 0;
  }

  /** Unfolds the members whose children stand in the columns that fit, and the first. A search unfolds nothing. */
  restart() {
    const { members } = this.hierarchy;
    const columns = members.map(({ column }) => column).sort((a, b) => a - b);
    const tooFar = columns[MEMBERS_AT_FIRST] ?? Infinity;
    this.open = new Map([[TOP, MEMBERS_AT_FIRST]]);
    for (const [at, children] of this.isSearching ? [] : this.children.entries()) {
      if (children.every((child) => members[child].column < tooFar)) this.open.set(at, MEMBERS_AT_FIRST);
      else if (at === 0) this.open.set(at, SIBLINGS_AS_A_TASTE);
    }
    this.redraw();
  }

  /**
   * @param {number} at
   * @param {number} count of children to show
   */
  unfold(at, count) {
    if (count) this.open.set(at, count);
    else this.open.delete(at);
    this.redraw();
  }

  /** The members to draw, and for each parent how many of its children have to wait. */
  visible() {
    const { members } = this.hierarchy;
    const [, test] = KINDS[this.kind.selectedIndex];
    const isSought = (/** @type {Member} */ member) =>
      test(member) && `${member.key} ${member.caption ?? ""}`.toLowerCase().includes(this.sought);
    const first = this.isSearching ? [...members.keys()].filter((at) => isSought(members[at])) : this.tops;
    /** @type {Map<number, number>} */
    const waiting = new Map();
    const shown = new Set([TOP]);
    for (const at of shown) {
      const [all, count] = [at === TOP ? first : this.children[at], this.open.get(at) ?? 0];
      all.slice(0, count).forEach((child) => shown.add(child));
      members[at]?.parents.forEach((up) => shown.add(up));
      if (count && all.length > count) waiting.set(at, all.length - count);
    }
    shown.delete(TOP);
    return { shown: [...shown].sort((a, b) => a - b), waiting };
  }

  redraw() {
    const { members, left_out } = this.hierarchy;
    const { shown, waiting } = this.visible();
    /** @type {Map<number, MemberBox>} */
    const boxes = new Map(shown.map((at) => [at, { column: members[at].column, element: this.box(at) }]));
    const boxOf = (/** @type {number} */ at) => /** @type {MemberBox} */ (boxes.get(at));
    const arrows = shown.flatMap((at) => {
      const { parents, skips } = members[at];
      const kind = (/** @type {number} */ up) =>
        skips.includes(up) ? "skip" : parents.length > 1 ? "several" : "";
      return parents.map((up) => ({ from: boxOf(up), to: boxOf(at), kind: kind(up) }));
    });
    const more = [...waiting].map(([at, count]) => {
      const unfold = () => this.unfold(at, (this.open.get(at) ?? 0) + SIBLINGS_A_PAGE);
      const element = button(`${grouped(count)} more`, unfold, { "data-key": `more-${at}` });
      const box = { column: at === TOP ? 0 : members[at].column + 1, element };
      if (at !== TOP) arrows.push({ from: boxOf(at), to: box, kind: "" });
      return box;
    });
    layOut(this.canvas, [...boxes.values(), ...more], arrows);
    show(this.status, `${grouped(shown.length)} of ${counted(members.length + left_out, "member")} shown`);
  }

  /** @param {number} at */
  box(at) {
    const { drill, hierarchy } = this;
    const { key, caption, level, facts, coarse_facts, parents, skips } = hierarchy.members[at];
    const [children, isOpen] = [this.children[at].length, this.open.has(at)];
    const toggle = () => this.unfold(at, isOpen ? 0 : SIBLINGS_AT_FIRST);
    const label = {
      "data-key": `fold-${at}`,
      "aria-expanded": String(isOpen),
      "aria-label": `${counted(children, "member")} under ${key}`,
    };
    const name =
      drill && children
        ? button(key, () => drill(hierarchy.name, key), { class: "link", title: "Drill down" })
        : h("span", { class: "name" }, key);
    const remarks = [
      parents.length > 1 && h("b", { class: "several" }, `${parents.length} parents`),
      skips.length > 0 && h("b", { class: "skip" }, "skips a level"),
      coarse_facts > 0 && h("b", { class: "skip" }, `${grouped(coarse_facts)} attached here`),
    ];
    return h(
      "div",
      { class: parents.length > 1 ? "member several" : "member" },
      h(
        "div",
        {},
        name,
        caption && ` ${caption}`,
        h("small", {}, `${level} · ${counted(facts, "fact")}`),
        remarks.some(Boolean) && h("small", {}, remarks),
      ),
      children > 0 && button(grouped(children), toggle, { class: "fold", ...label }),
    );
  }
}
