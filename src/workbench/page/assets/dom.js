// Builds nodes. Text only ever becomes a text node or an attribute's value.

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number | boolean | null | undefined | EventListener>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function listens to the event of that name.
 * @param {Content[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) {
    if (Array.isArray(child)) fill(element, {}, child);
    else if (child) element.append(child);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Content[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Content[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(SVG, tag), attributes, children);
}

/**
 * A figure that Rust has drawn.
 * @param {Figure} figure
 * @returns {Element}
 */
export function built([tag, attributes, ...children], inSvg = false) {
  inSvg ||= tag === "svg";
  const element = inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  return fill(
    element,
    attributes,
    children.map((child) => (typeof child === "string" ? child : built(child, inSvg))),
  );
}

/**
 * Replaces the content. The focus stays with the element that has the same `data-key`.
 * @param {HTMLElement} parent
 * @param {Content[]} children
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && focused !== parent && parent.contains(focused);
  parent.replaceChildren();
  fill(parent, {}, children);
  if (!hadFocus) return;
  const again = parent.querySelector(`[data-key="${CSS.escape(focused.dataset.key ?? "")}"]`);
  if (!again) parent.tabIndex = -1;
  (again instanceof HTMLElement ? again : parent).focus({ preventScroll: true });
}

/**
 * @param {Content} label
 * @param {() => void} action
 * @param {Attributes} attributes
 */
export function button(label, action, attributes = {}) {
  return h("button", { type: "button", click: action, ...attributes }, label);
}

/**
 * A region that scrolls, by keyboard too, when its content is too large.
 * @param {string} label
 * @param {Content[]} children
 */
export function scroller(label, ...children) {
  return h("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label }, children);
}

/**
 * @param {number} share of the full width
 * @param {string} kind
 */
export function bar(share, kind = "") {
  const element = h("span", { class: `bar ${kind}` });
  element.style.width = `${Math.min(share || 0, 1) * 100}%`;
  return element;
}

/** @param {[sample: Content, meaning: string][]} entries */
export function legend(entries) {
  return h(
    "ul",
    { class: "legend" },
    entries.map(([sample, meaning]) => h("li", {}, sample, meaning)),
  );
}

/**
 * A short line for a legend.
 * @param {string} kind
 */
export function stroke(kind) {
  const path = kind.includes("xo-descendant") ? "M0 5H26M0 9H26" : "M0 7H26";
  return svg(
    "svg",
    { width: 26, height: 14, "aria-hidden": "true" },
    svg("g", { class: kind }, svg("path", { d: path })),
  );
}
