/** Fetching media whole before it is needed, so that the network plays no part in its timing. */

import { sleep } from "./time.js";

const STALL_MS = 15_000;
const REFUSALS = 3;

/**
 * Tries again for as long as the network or the server is away.
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<Blob>} Rejects if the server will not give the file, or on the signal.
 */
export async function download(url, signal) {
  for (let tries = 1, refusals = 0; refusals < REFUSALS; tries++) {
    signal.throwIfAborted();
    const result = await attempt(url, signal).catch(() => null);
    if (result instanceof Blob) return result;
    if (result !== null && result <= 500) refusals += 1;
    await sleep(Math.min(0.25 * tries, 2));
  }
  throw new Error("The server refused a stimulus.");
}

/**
 * @param {string} url
 * @param {AbortSignal} signal The address is released on it.
 */
export async function localAddress(url, signal) {
  const blob = await download(url, signal);
  signal.throwIfAborted();
  const address = URL.createObjectURL(blob);
  signal.addEventListener("abort", () => URL.revokeObjectURL(address));
  return address;
}

/**
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<Blob | number>} The file, or the status with which it was refused.
 */
async function attempt(url, signal) {
  const cancel = new AbortController();
  const abort = () => cancel.abort();
  let stall = setTimeout(abort, STALL_MS);
  signal.addEventListener("abort", abort);
  try {
    const response = await fetch(url, { signal: cancel.signal });
    if (!response.ok || !response.body) return response.status;
    const watched = new TransformStream({
      transform(chunk, onward) {
        clearTimeout(stall);
        stall = setTimeout(abort, STALL_MS);
        onward.enqueue(chunk);
      },
    });
    return await new Response(response.body.pipeThrough(watched), response).blob();
  } finally {
    clearTimeout(stall);
    signal.removeEventListener("abort", abort);
  }
}
