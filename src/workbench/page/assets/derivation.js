// The patterns before and after, and the steps from the one plan to the other.

import { built, button, h, legend, show, stroke, svg } from "./dom.js";
import { counted, duration } from "./format.js";

/** @param {PlanSize} size */
function sizeText({ operators, patterns, estimated_seconds }) {
  return `${counted(operators, "operator")}, ${counted(patterns, "pattern")}, estimated ${duration(estimated_seconds)}`;
}

/** @param {string} kind */
function sampleNode(kind) {
  const frame = svg("rect", { x: 1, y: 1, width: 24, height: 12, rx: 6 });
  return svg(
    "svg",
    { width: 26, height: 14, "aria-hidden": "true" },
    svg("g", { class: `xo-node ${kind}` }, frame),
  );
}

/**
 * @param {HTMLElement} parent
 * @param {Derivation} derivation
 */
export function showPatterns(parent, { before, after, prunings }) {
  const side = (/** @type {string} */ title, /** @type {Stop} */ stop) =>
    h(
      "div",
      { class: "side" },
      h("h3", {}, title, h("small", {}, sizeText(stop.size))),
      built(stop.patterns),
      h("details", {}, h("summary", {}, "The whole plan"), built(stop.plan)),
    );
  const pruned = prunings.map(({ figure, reasons }) => [
    h("div", { class: "xo-patterns" }, built(figure)),
    h(
      "ul",
      { class: "facts" },
      reasons.map((reason) => h("li", {}, reason)),
    ),
  ]);
  show(
    parent,
    h("div", { class: "sides" }, side("Before", before), side("After", after)),
    pruned.length > 0 && h("div", { class: "side pruned" }, h("h3", {}, "Removed branches"), pruned),
    legend([
      [stroke("xo-edge"), "one step (/)"],
      [stroke("xo-edge xo-descendant"), "descendant (//)"],
      [stroke("xo-edge xo-computed"), "computed"],
      [sampleNode("xo-output"), "output"],
      [sampleNode("xo-hidden"), "hidden"],
      [sampleNode("xo-removed"), "removed"],
      [h("code", {}, "? + *"), "optional, all of one or more, all if any"],
    ]),
  );
}

/**
 * @param {HTMLElement} parent
 * @param {Derivation} derivation
 */
export function showSteps(parent, { before, steps, stopped }) {
  const warnings = stopped.map((text) => h("p", { class: "note" }, `${text} A cheaper plan may exist.`));
  if (!steps.length) return show(parent, h("p", { class: "aside" }, "No rule changed the plan."), warnings);

  const options = steps.map((step, at) => h("option", {}, `${at + 1} of ${steps.length}: ${step.rule}`));
  const chooser = h("select", { "aria-label": "Step", change: () => go(chooser.selectedIndex) }, options);
  const back = button("← Back", () => go(chooser.selectedIndex - 1));
  const next = button("Next →", () => go(chooser.selectedIndex + 1));
  const costs = steps.map((step) => step.size?.estimated_seconds ?? 0);
  const highest = Math.max(before.size.estimated_seconds, ...costs);
  const columns = steps.map((step, at) => {
    const column = h("span", { click: () => go(at), title: `${step.rule}: ${duration(costs[at])}` }, h("i"));
    column.style.setProperty("--share", `${(100 * costs[at]) / highest}%`);
    return column;
  });
  const [words, picture] = [h("div", { "aria-live": "polite" }), h("div")];

  /** @param {number} at */
  function go(at) {
    const step = steps[at];
    if (!step) return;
    chooser.selectedIndex = at;
    // The buttons use `aria-disabled`, because a button that is really disabled would lose the focus.
    back.setAttribute("aria-disabled", String(at === 0));
    next.setAttribute("aria-disabled", String(at === steps.length - 1));
    columns.forEach((column, index) => column.classList.toggle("current", index === at));
    show(
      words,
      h(
        "h3",
        {},
        h("code", {}, step.rule),
        h("small", {}, `${step.stage}${step.forward ? "" : ", read from right to left"}`),
      ),
      h("p", {}, step.reason),
    );
    const sides = step.change.map((figure, side) =>
      h("div", { class: "side" }, h("h4", {}, side ? "After" : "Before"), built(figure)),
    );
    show(
      picture,
      h("div", { class: "sides" }, sides),
      step.size && h("p", { class: "aside" }, `The whole plan now has ${sizeText(step.size)}.`),
      h("details", {}, h("summary", {}, "The rule as it is written"), h("pre", {}, step.text)),
    );
  }

  const strip = h(
    "div",
    { class: "costs", role: "img", "aria-label": "The estimated cost after each step" },
    columns,
  );
  show(parent, warnings, h("div", { class: "tools" }, back, chooser, next, strip), words, picture);
  go(0);
}
