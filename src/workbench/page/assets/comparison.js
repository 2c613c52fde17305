// The plans side by side, and what the wrong ones get wrong.

import { bar, button, h, scroller, show } from "./dom.js";
import { counted, duration, grouped } from "./format.js";

const WRONG_AT_FIRST = 5;
const WRONG_A_PAGE = 100;

/** @type {[title: string, figure: (entry: Entry) => number, text: (figure: number) => string][]} */
const FIGURES = [
  ["operators", (entry) => entry.operators, grouped],
  ["patterns", (entry) => entry.patterns, grouped],
  ["pattern nodes", (entry) => entry.pattern_nodes, grouped],
  ["passes", (entry) => entry.passes, grouped],
  ["intermediate trees", (entry) => entry.intermediate_trees, grouped],
  ["estimated", (entry) => entry.estimated_seconds, duration],
  ["measured", (entry) => entry.seconds, duration],
];

/**
 * @param {HTMLElement} parent
 * @param {Comparison} comparison
 */
export function showComparison(parent, { plans, left_out, sample }) {
  const line = (/** @type {Entry} */ entry) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, entry.name, h("small", {}, entry.executor)),
      h("td", {}, h("span", { class: `badge ${entry.answer}` }, entry.answer)),
      FIGURES.map(([, figure, text]) => {
        const share = figure(entry) / Math.max(...plans.map(figure));
        return h("td", { class: "figure" }, text(figure(entry)), h("span", { class: "track" }, bar(share)));
      }),
    );
  const titles = ["plan", "answer", ...FIGURES.map(([title]) => title)].map((title) =>
    h("th", { scope: "col" }, title),
  );
  const parsing = Math.min(...plans.map((entry) => entry.parsing_seconds || Infinity));
  const texts = plans.map((entry) => [
    h("h4", {}, `${entry.name} on ${entry.executor}`),
    h("pre", {}, entry.plan),
  ]);
  show(
    parent,
    sample !== undefined &&
      h(
        "p",
        { class: "note" },
        `The plans were compared on ${sample.summary}. The times, rows and facts in this section are those of the `,
        "sample, while the result is of the whole input. --sample takes another size, or “all”.",
      ),
    scroller(
      "Plans",
      h("table", { class: "plans" }, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, plans.map(line))),
    ),
    parsing < Infinity &&
      h("p", { class: "aside" }, `Of each time on tree, about ${duration(parsing)} is parsing.`),
    left_out.map(({ name, reason }) => h("p", { class: "note" }, `Not run: ${name}: ${reason}`)),
    plans.map((entry) => entry.difference && mistakes(entry, entry.difference)),
    h("details", {}, h("summary", {}, "The plans as text"), texts),
  );
}

/**
 * @param {Entry} entry
 * @param {Difference} difference
 */
function mistakes(entry, difference) {
  const { wrong_rows: rows, missing, extra } = difference;
  const lines = [...missing.map((text) => `- ${text}`), ...extra.map((text) => `+ ${text}`)];
  const [list, footer] = [h("div"), h("p", { class: "tools" })];
  const held = rows.length + lines.length;
  /** @param {number} most */
  function redraw(most) {
    show(
      list,
      rows.length
        ? wrongTable(rows.slice(0, most))
        : held > 0 && h("pre", {}, lines.slice(0, most).join("\n")),
    );
    show(
      footer,
      difference.wrong > Math.min(most, held) &&
        `The first ${grouped(Math.min(most, held))} of ${grouped(difference.wrong)}`,
      held > most && button("Show more", () => redraw(most + WRONG_A_PAGE), { "data-key": "more" }),
    );
  }
  redraw(WRONG_AT_FIRST);
  return h(
    "div",
    { class: "mistakes" },
    h("h3", {}, `${entry.name} on ${entry.executor}: ${difference.summary}`),
    h(
      "p",
      { class: "aside" },
      entry.must_agree
        ? "It should agree with the reference."
        : "It is right only where each fact has exactly one full chain of levels.",
    ),
    list,
    footer,
    blamed(difference.lost, "lost"),
    blamed(difference.repeated, "counted more than once"),
  );
}

/** @param {WrongRow[]} rows */
function wrongTable(rows) {
  const worst = Math.max(
    ...rows.flatMap((row) => row.values.map((value) => Math.abs(value.error_percent ?? 0))),
  );
  const number = (/** @type {string | null} */ text) => h("td", { class: "number" }, grouped(text ?? "none"));
  /** @param {WrongValue} value */
  function cells({ measure, expected, found, error_percent: percent }) {
    const error = percent === null ? "" : `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(1)}%`;
    const track = h(
      "span",
      { class: "track centred" },
      bar(Math.abs(percent ?? 0) / worst / 2, (percent ?? 0) < 0 ? "under" : "over"),
    );
    return [h("td", {}, measure), number(expected), number(found), number(error), h("td", {}, track)];
  }
  /** @param {WrongRow} row */
  function lines({ name, values, lost, repeated }) {
    const rowspan = values.length || 1;
    const facts = (/** @type {Facts} */ { count, examples }) =>
      h(
        "td",
        { class: "number", rowspan, title: examples.map((fact) => `${fact.file}:${fact.line}`).join("\n") },
        count > 0 && grouped(count),
      );
    const [first = [h("td", { colspan: 5 })], ...rest] = values.map(cells);
    const top = h("tr", {}, h("th", { scope: "row", rowspan }, name), first, facts(lost), facts(repeated));
    return h(
      "tbody",
      {},
      top,
      rest.map((more) => h("tr", {}, more)),
    );
  }
  const title = (/** @type {string} */ text, /** @type {number} */ at) =>
    h("th", { scope: "col", class: at > 1 && "number" }, text);
  const titles = ["row", "measure", "right", "found", "error", "", "facts lost", "repeated"].map(title);
  return scroller(
    "Wrong rows",
    h("table", { class: "wrong-rows" }, h("thead", {}, h("tr", {}, titles)), rows.map(lines)),
  );
}

/**
 * @param {Facts} facts
 * @param {string} fate
 */
function blamed({ count, examples }, fate) {
  const items = examples.map(({ file, line, excerpt, times, row }) =>
    h(
      "li",
      {},
      h("code", {}, `${file}:${line}`),
      " ",
      h("code", { class: "aside" }, excerpt),
      times ? ` ${times} times in ` : " not in ",
      row,
    ),
  );
  const lead = `${counted(count, "fact")} ${fate}${count > examples.length ? ", such as" : ":"}`;
  return count > 0 && [h("h4", {}, lead), h("ul", { class: "facts" }, items)];
}
