/** A picture, decoded before its frame. */

/** @import { Step, StepContext, View } from "../types" */

import { element } from "../dom.js";
import { localAddress } from "../download.js";

/**
 * @param {Step} step
 * @param {StepContext} context
 * @returns {Promise<View>}
 */
export async function picture(step, { plan, signal }) {
  const src = await localAddress(step.media?.url ?? "", signal);
  const image = element("img", { src, alt: plan.texts.picture, decoding: "sync", draggable: "false" });
  await new Promise((resolve, reject) => Object.assign(image, { onload: resolve, onerror: reject }));
  // A browser may drop a decoded picture again, and decodes none while its tab is hidden.
  const warm = () => void image.decode().catch(() => {});
  if (!document.hidden) await image.decode().catch(() => {});
  return { element: element("div", { class: "field-of-view" }, image), quiet: true, warm };
}
