// Numbers as text.

/**
 * Groups the digits of an exact decimal, and pads it to `places`. Other text stays as it is.
 * @param {string | number} number
 */
export function grouped(number, places = 0) {
  const parts = /^(-?)(\d+)(?:\.(\d+))?$/.exec(String(number));
  if (!parts) return String(number);
  const fraction = (parts[3] ?? "").padEnd(places, "0");
  return parts[1] + parts[2].replace(/\B(?=(\d{3})+$)/g, ",") + (fraction && `.${fraction}`);
}

/**
 * The most decimal places among some numbers.
 * @param {(string | null | undefined)[]} numbers
 */
export function placesIn(numbers) {
  return numbers.reduce(
    (most, number) => Math.max(most, /^-?\d+\.(\d+)$/.exec(number ?? "")?.[1].length ?? 0),
    0,
  );
}

/** @param {number} seconds */
export function duration(seconds) {
  const [value, unit] =
    seconds >= 1 ? [seconds, "s"] : seconds >= 1e-3 ? [seconds * 1e3, "ms"] : [seconds * 1e6, "µs"];
  return `${grouped(value.toFixed(value < 10 ? 1 : 0))}\u00a0${unit}`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}
