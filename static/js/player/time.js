/** This page's monotonic clock, in seconds. */
export function now_s() {
  return performance.now() / 1000;
}

/**
 * @param {number} seconds
 * @returns {Promise<void>}
 */
export function sleep(seconds) {
  return new Promise((resolve) => setTimeout(resolve, seconds * 1000));
}

/** @param {() => boolean} condition */
export async function until(condition) {
  while (!condition()) await sleep(0.05);
}
