// Lays boxes out in columns, from left to right. Each is measured and then stacked, so none can overlap.

import { h, show, svg } from "./dom.js";

/** @typedef {{ element: HTMLElement, column: number }} Box */
/** @typedef {{ from: Box, to: Box, kind: string, port?: HTMLElement }} Arrow Leaves at the height of `port`. */
/** @typedef {{ column: number, width: number, height: number, top: number, followers: Slot[] }} Slot */

const COLUMN_GAP = 44;
const ROW_GAP = 8;
/** Arrows meet a box at the height of its first line. */
const PORT = 15;

/**
 * @param {HTMLElement} canvas It has to be in the document, or nothing can be measured.
 * @param {Box[]} boxes
 * @param {Arrow[]} arrows A box is placed by the shortest arrow into it, or by the first of several such.
 */
export function layOut(canvas, boxes, arrows) {
  const lines = svg("svg", { "aria-hidden": "true" });
  const holders = boxes.map((box) => h("div", { class: "placed" }, box.element));
  show(canvas, lines, holders);
  /** @type {Map<Box, Slot>} */
  const slots = new Map();
  boxes.forEach((box, at) =>
    slots.set(box, slot(box.column, holders[at].offsetWidth, holders[at].offsetHeight)),
  );
  const slotOf = (/** @type {Box} */ box) => /** @type {Slot} */ (slots.get(box));
  const ports = arrows.map(({ port }) => (port ? port.offsetTop + port.offsetHeight / 2 : PORT));

  const routes = routed(arrows, slotOf);
  const all = new Set([...slots.values(), ...routes.flat()]);
  const height = stack(all);
  /** @type {number[]} */
  const widths = [];
  for (const { column, width } of all) widths[column] = Math.max(widths[column] ?? 0, width);
  const lefts = [0];
  for (const width of widths) lefts.push(lefts[lefts.length - 1] + (width ? width + COLUMN_GAP : 0));

  boxes.forEach((box, at) =>
    Object.assign(holders[at].style, { left: `${lefts[box.column]}px`, top: `${slotOf(box).top}px` }),
  );
  routes.forEach((route, at) =>
    lines.append(svg("path", { class: arrows[at].kind, d: path(route, ports[at], lefts, widths) })),
  );
  Object.assign(canvas.style, { width: `${lefts[lefts.length - 1]}px`, height: `${height}px` });
}

/** @returns {Slot} */
function slot(column = 0, width = 0, height = 0) {
  return { column, width, height, top: 0, followers: [] };
}

/**
 * The slots that each arrow passes. In each column between its ends it gets a lane, so that it crosses no box.
 * @param {Arrow[]} arrows
 * @param {(box: Box) => Slot} slotOf
 */
function routed(arrows, slotOf) {
  /** @type {Map<Box, Arrow>} */
  const leads = new Map();
  for (const arrow of arrows.filter(({ from, to }) => from.column < to.column)) {
    if (arrow.from.column > (leads.get(arrow.to)?.from.column ?? -1)) leads.set(arrow.to, arrow);
  }
  return arrows.map((arrow) => {
    const route = [slotOf(arrow.from)];
    for (let column = arrow.from.column + 1; column < arrow.to.column; column++) route.push(slot(column));
    route.push(slotOf(arrow.to));
    const followers = route.slice(1, leads.get(arrow.to) === arrow ? undefined : -1);
    followers.forEach((next, at) => route[at].followers.push(next));
    return route;
  });
}

/**
 * Puts each slot beside its first follower, as in an outline, and gives the height of the whole.
 * @param {Set<Slot>} slots
 */
function stack(slots) {
  /** @type {number[]} */
  const floors = [];
  const middle = (/** @type {Slot} */ { width }) => (width ? PORT : 0);
  /** @type {(slot: Slot, level: number) => number} */
  const place = (slot, level) => {
    level = Math.max(level, (floors[slot.column] ?? ROW_GAP) + middle(slot));
    level = slot.followers.map((follower) => place(follower, level))[0] ?? level;
    slot.top = level - middle(slot);
    floors[slot.column] = slot.top + slot.height + ROW_GAP;
    return level;
  };
  const led = new Set([...slots].flatMap((slot) => slot.followers));
  for (const slot of slots) if (!led.has(slot)) place(slot, 0);
  return floors.reduce((lowest, floor) => Math.max(lowest, floor), 0);
}

/**
 * @param {Slot[]} route
 * @param {number} port
 * @param {number[]} lefts
 * @param {number[]} widths
 */
function path([first, ...rest], port, lefts, widths) {
  const right = (/** @type {Slot} */ { column }) => lefts[column] + widths[column];
  let [x, y] = [right(first), first.top + port];
  let d = `M${lefts[first.column] + first.width} ${y}H${x}`;
  for (const next of rest) {
    if (next.column <= first.column) {
      // An arrow that closes a cycle ends at the top right corner of its target.
      const corner = lefts[next.column] + next.width;
      return `${d}C${x + 24} ${y} ${corner + 24} ${next.top - 4} ${corner - 2} ${next.top + 2}`;
    }
    const [toX, toY] = [lefts[next.column], next.top + (next.width ? PORT : 0)];
    d += `C${(x + toX) / 2} ${y} ${(x + toX) / 2} ${toY} ${toX} ${toY}`;
    [x, y] = [right(next), toY];
    if (!next.width) d += `H${x}`;
  }
  return d;
}
