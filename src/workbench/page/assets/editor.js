// The query's text, with line numbers and a mark where an error stands.

import { button, h, show } from "./dom.js";

export class Editor {
  /**
   * @param {string} text
   * @param {() => void} changed
   */
  constructor(text, changed) {
    const input = () => {
      this.mirror(null);
      changed();
    };
    this.area = h("textarea", {
      spellcheck: "false",
      autocapitalize: "off",
      "aria-label": "Query",
      "aria-describedby": "error",
      input,
    });
    this.area.value = text;
    // A copy of the text lies under the transparent text area. The copy sets the height, and holds the line
    // numbers and the error mark.
    this.lines = h("div", { class: "lines", "aria-hidden": "true" });
    this.error = h("div", { id: "error", role: "alert" });
    this.element = h("div", {}, h("div", { class: "editor" }, this.lines, this.area), this.error);
    this.mirror(null);
  }

  get text() {
    return this.area.value;
  }

  /** @param {Failure | null} failure */
  report(failure) {
    const place = failure?.place;
    this.mirror(place?.in_query ? place : null);
    this.area.setAttribute("aria-invalid", String(Boolean(place?.in_query)));
    if (!failure) return show(this.error);
    const where = place?.in_query
      ? button(`Line ${place.line}, column ${place.column}`, () => this.moveTo(place), { class: "link" })
      : place && h("code", {}, `${place.file}:${place.line}:${place.column}`);
    show(
      this.error,
      where ? [where, ": "] : null,
      failure.cause,
      failure.help ? h("p", {}, failure.help) : null,
    );
  }

  /** @param {{ line: number, column: number } | null} place */
  mirror(place) {
    const lines = this.text.split("\n").map((line, at) => {
      if (place?.line !== at + 1) return h("div", {}, line);
      const [before, rest] = cut(line, place.column);
      const word = /^(?:[\p{L}\p{N}_-]+|.)/u.exec(rest)?.[0] ?? "";
      return h("div", { class: "faulty" }, before, h("mark", {}, word || " "), rest.slice(word.length));
    });
    show(this.lines, lines);
  }

  /** @param {{ line: number, column: number }} place */
  moveTo({ line, column }) {
    const lines = this.text.split("\n");
    const offset = [...lines.slice(0, line - 1), cut(lines[line - 1] ?? "", column)[0]].join("\n").length;
    this.area.focus();
    this.area.setSelectionRange(offset, offset);
  }
}

/**
 * Columns count characters, and not the UTF-16 units of a string.
 * @param {string} line
 * @param {number} column
 */
function cut(line, column) {
  const before = [...line].slice(0, column - 1).join("");
  return [before, line.slice(before.length)];
}
