// The controls of the live page, and its talk with the server.

import { showComparison } from "./comparison.js";
import { button, h, show } from "./dom.js";
import { Editor } from "./editor.js";
import { RuleSwitches } from "./rules.js";

/** How long typing has to pause before the query runs. */
const PAUSE_MS = 400;
/** Comparing the plans on a larger input takes seconds even with a sample, so it waits to be asked for. */
const COMPARED_BYTES = 16e6;

/**
 * @typedef {object} Screen
 * @property {HTMLElement} main
 * @property {HTMLElement} status
 * @property {HTMLElement} trail
 * @property {HTMLElement} comparison
 * @property {(view: View, drill: Drill) => void} showView
 */

export class Session {
  /**
   * @param {string} text
   * @param {Rule[]} rules
   * @param {Screen} screen
   */
  constructor(text, rules, screen) {
    this.screen = screen;
    /** The entries of `by` after each drill-down, with the member that it went into. */
    this.drills = /** @type {{ key: string, by: string[] }[]} */ ([]);
    this.by = /** @type {string[]} */ ([]);
    this.running = new AbortController();
    this.timer = 0;
    this.editor = new Editor(text, () => {
      this.drills = [];
      this.supersede();
      this.timer = window.setTimeout(() => this.run(), PAUSE_MS);
    });
    const change = () => this.run();
    const modes = ["once", "split", "fuse", "error"].map((mode) => h("option", { value: mode }, mode));
    this.overlap = h(
      "select",
      { id: "overlap", change },
      h("option", { value: "" }, "as in the query"),
      modes,
    );
    this.modes = h("p", { class: "tools" }, h("label", { for: "overlap" }, "Overlap"), this.overlap);
    this.rules = new RuleSwitches(rules, change);
    this.element = h("div", {}, this.editor.element, this.modes, this.rules.element);
  }

  /** Cancels the pending request. The server stops a run when its connection closes. */
  supersede() {
    window.clearTimeout(this.timer);
    this.running.abort();
    this.running = new AbortController();
    this.screen.main.setAttribute("aria-busy", "true");
  }

  /**
   * @param {boolean} compare
   * @returns {Promise<Reply | null>} Nothing if a later change has taken over.
   */
  async ask(compare) {
    const { signal } = this.running;
    const { disabled } = this.rules;
    /** @type {Edit} */
    const edit = {
      text: this.editor.text,
      disabled,
      overlap: this.overlap.value || null,
      by: this.drills.at(-1)?.by ?? null,
      compare,
    };
    try {
      const response = await fetch(`/run${location.search}`, {
        method: "POST",
        body: JSON.stringify(edit),
        signal,
      });
      const reply = response.ok ? await response.json() : { error: { cause: await response.text() } };
      return signal.aborted ? null : reply;
    } catch {
      return signal.aborted
        ? null
        : {
            error: {
              cause: "the server does not answer",
              help: "start xolap serve again, and open the address that it prints",
            },
          };
    }
  }

  async run() {
    const { main, status, showView } = this.screen;
    this.supersede();
    this.showTrail();
    show(status, "Running…");
    const reply = await this.ask(false);
    if (!reply) return;
    const { view, error } = reply;
    this.editor.report(error ?? null);
    this.rules.report(new Map(view?.fired));
    main.setAttribute("aria-busy", "false");
    main.classList.toggle("stale", !view);
    if (!view) return show(status, h("a", { href: "#error", class: "failed" }, "The last run failed"));

    this.by = view.rollup?.[0] ?? [];
    this.modes.hidden = !view.rollup;
    showView(view, (dimension, key, entry) => this.drill(dimension, key, entry));
    if (view.input_bytes <= COMPARED_BYTES) return this.compare();
    const offer = button("Compare the plans", () => this.compare());
    const terms = "This runs each plan in memory, on as much of the input as --sample allows.";
    show(this.screen.comparison, h("p", { class: "tools" }, offer, terms));
  }

  async compare() {
    const { comparison } = this.screen;
    comparison.setAttribute("aria-busy", "true");
    if (!comparison.querySelector("table"))
      show(comparison, h("p", { class: "aside" }, "Running each plan…"));
    const reply = await this.ask(true);
    if (!reply) return;
    comparison.setAttribute("aria-busy", "false");
    if (reply.comparison) showComparison(comparison, reply.comparison);
    else
      show(
        comparison,
        h("p", { class: "note" }, [reply.error?.cause, reply.error?.help].filter(Boolean).join("; ")),
      );
  }

  /** @type {Drill} */
  drill(dimension, key, entry) {
    const isOwn = (/** @type {string} */ spec) =>
      spec.trim().startsWith(dimension) && /^\s*([.=/]|$)/.test(spec.trim().slice(dimension.length));
    const [by, at] = [[...this.by], entry ?? this.by.findIndex(isOwn)];
    by.splice(Math.max(at, 0), at < 0 ? 0 : 1, `${dimension}/${key}`);
    this.drills.push({ key, by });
    this.run();
    this.screen.trail.querySelector("button")?.focus();
  }

  showTrail() {
    const crumbs = ["As in the query", ...this.drills.map(({ key }) => key)].map((name, at) => {
      const back = () => {
        this.drills.length = at;
        this.run();
      };
      return at < this.drills.length ? [button(name, back, { class: "link" }), "›"] : h("b", {}, name);
    });
    show(this.screen.trail, this.drills.length > 0 && crumbs);
  }
}
