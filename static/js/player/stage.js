/** The one place on the page where things are shown. */

/** @import { Step, View } from "./types" */

import { byId, element, sheet } from "./dom.js";

const stage = byId("stage");

/**
 * Show something other than a step.
 * @param {string} name
 * @param {...HTMLElement} content
 */
export function showScreen(name, ...content) {
  stage.replaceChildren(...content);
  stage.dataset.screen = name;
  delete stage.dataset.step;
  byId("practice").hidden = true;
  lightPatch(false);
  if (content.length > 0) attend();
}

/**
 * Does nothing if that notice is showing already.
 * @param {string} name
 * @param {string} title
 * @param {string} text
 * @param {...HTMLElement} more
 */
export function showNotice(name, title, text, ...more) {
  if (stage.dataset.screen !== name) showScreen(name, sheet(title, element("p", {}, text), ...more));
}

/**
 * @param {Step} step
 * @param {View} view
 */
export function showStep(step, view) {
  stage.replaceChildren(view.element);
  stage.dataset.screen = step.type;
  stage.dataset.step = `${step.index}`;
  byId("practice").hidden = !step.practice || Boolean(view.quiet);
  if (view.quiet) document.body.classList.add("quiet");
  else attend();
}

/** @param {boolean} lit */
export function lightPatch(lit) {
  byId("patch").classList.toggle("lit", lit);
}

/** Keyboards and screen readers start from the top of what is new. */
function attend() {
  document.body.classList.remove("quiet");
  stage.focus({ preventScroll: true });
  scrollTo(0, 0);
}
