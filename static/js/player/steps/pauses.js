/** The timed steps between stimuli. */

/** @import { Renderer, Step } from "../types" */

import { element, sheet } from "../dom.js";

/**
 * The whole seconds that are left of a step, with minutes if it is a long one.
 * @param {Step} step
 * @param {string} size
 */
export function timer(step, size) {
  const duration_s = step.duration_s ?? 0;
  const face = element("p", { class: `timer ${size}`, role: "timer", dir: "ltr" });
  /** @param {number} elapsed_s */
  const tick = (elapsed_s) => {
    const left = Math.max(1, Math.ceil(duration_s - Math.max(0, elapsed_s)));
    const seconds = `${left % 60}`.padStart(2, "0");
    const text = duration_s > 60 ? `${Math.floor(left / 60)}:${seconds}` : `${left}`;
    if (face.textContent !== text) face.textContent = text;
  };
  tick(0);
  return { face, tick };
}

/** @type {Renderer} */
export function countdown(step) {
  const { face, tick } = timer(step, "large");
  return { element: sheet(step.parameters.text, face), quiet: true, tick };
}

/** @type {Renderer} */
export function relax(step) {
  const { face, tick } = timer(step, "ringed");
  return { element: sheet(step.parameters.text, face), quiet: true, tick };
}

/** @type {Renderer} */
export function fixation(step) {
  const mark = element("div", { class: `fixation ${step.parameters.shape}` });
  return { element: element("div", { class: "field-of-view" }, mark), quiet: true };
}

/** @type {Renderer} */
export function blank() {
  return { element: element("div"), quiet: true };
}
