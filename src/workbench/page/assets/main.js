// Puts the page together.

import { showComparison } from "./comparison.js";
import { showPatterns, showSteps } from "./derivation.js";
import { h, show } from "./dom.js";
import { showEGraph } from "./egraph.js";
import { showHierarchies } from "./hierarchy.js";
import { Session } from "./live.js";
import { showResult } from "./result.js";

/** @param {PageData} data */
function start(data) {
  const [links, main] = [h("nav", { "aria-label": "Sections" }), h("main")];
  const [status, trail] = [
    h("span", { class: "status", role: "status" }),
    h("nav", { class: "tools trail", "aria-label": "Drill-down" }),
  ];
  /** @type {(title: string, lead?: HTMLElement) => HTMLElement} */
  const section = (title, lead) => {
    const [id, body] = [title.toLowerCase(), h("div", { class: "body" })];
    links.append(h("a", { href: `#${id}` }, title));
    main.append(h("section", { id, "aria-label": title }, h("h2", {}, title), lead ?? null, body));
    return body;
  };
  const result = section("Result", trail);
  const [patterns, comparison, steps, egraph, hierarchy] = [
    "Patterns",
    "Comparison",
    "Derivation",
    "E-graph",
    "Hierarchy",
  ].map((title) => section(title));

  /** @type {(view: View, drill?: Drill) => void} */
  const showView = (view, drill) => {
    const rows = view.rollup?.[0].length
      ? `by ${view.rollup[0].join(", ")} · overlap ${view.rollup[1]} · `
      : "";
    show(status, `${rows}on ${view.executor}`);
    showResult(result, view, drill);
    showPatterns(patterns, view.derivation);
    showSteps(steps, view.derivation);
    showEGraph(egraph, view.egraph);
    showHierarchies(hierarchy, view, drill);
  };

  const panel = h("aside", { "aria-label": "Query and controls" }, h("h2", {}, "Query"));
  document.body.append(
    h("header", {}, h("h1", {}, h("b", {}, "xolap"), " ", data.title), links, status),
    panel,
    main,
  );
  if (data.kind === "live") {
    const session = new Session(data.text, data.rules, { main, status, trail, comparison, showView });
    panel.append(session.element);
    session.run();
    return;
  }
  panel.append(h("pre", {}, data.text));
  showView(data.view);
  if (data.comparison) showComparison(comparison, data.comparison);
  else show(comparison, h("p", { class: "aside" }, "This report was written with --no-compare."));
}

start(JSON.parse(document.getElementById("data")?.textContent ?? ""));
