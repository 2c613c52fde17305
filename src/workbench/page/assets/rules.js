// The switches of the rules. Those that have never fired are kept out of the way.

import { h, show } from "./dom.js";
import { counted } from "./format.js";

export class RuleSwitches {
  /**
   * @param {Rule[]} rules
   * @param {() => void} change
   */
  constructor(rules, change) {
    this.switches = rules.map((rule) => {
      const [box, uses] = [h("input", { type: "checkbox", checked: rule.enabled, change }), h("small")];
      const label = h("label", { title: rule.reason, class: rule.enabled && "idle" });
      label.append(box, h("code", {}, rule.name), uses);
      return { rule, box, uses, label };
    });
    const stages = [...new Set(rules.map((rule) => rule.stage))].map((stage) => {
      const labels = this.switches.filter(({ rule }) => rule.stage === stage).map(({ label }) => label);
      return h("fieldset", {}, h("legend", {}, stage), labels);
    });
    this.summary = h("summary", {}, "Rules");
    const all = h("label", {}, h("input", { type: "checkbox", id: "all-rules" }), `Show all ${rules.length}`);
    // On a narrow screen the list would push the result out of sight.
    const open = matchMedia("(width > 900px)").matches;
    this.element = h("details", { class: "rules", open }, this.summary, all, stages);
  }

  get disabled() {
    return this.switches.filter(({ box }) => !box.checked).map(({ rule }) => rule.name);
  }

  /** @param {Map<string, number>} fired */
  report(fired) {
    show(this.summary, "Rules", this.disabled.length > 0 && ` (${this.disabled.length} off)`);
    for (const { rule, box, uses, label } of this.switches) {
      const times = fired.get(rule.name) ?? 0;
      show(uses, times > 0 && `fired ${counted(times, "time")}`);
      if (times > 0 || !box.checked) label.classList.remove("idle");
    }
  }
}
