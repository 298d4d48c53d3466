/** Questions about the participant. */

/** @import { Renderer, Value } from "../types" */

import { actions, element, sheet } from "../dom.js";
import { now_s } from "../time.js";

/**
 * @typedef {object} Question
 * @property {string} name
 * @property {string} text
 * @property {"choice" | "multiple" | "number" | "text"} kind
 * @property {string[]} options
 * @property {number | null} minimum
 * @property {number | null} maximum
 * @property {boolean} required
 *
 * @typedef {{element: HTMLElement, first: HTMLInputElement, read: () => Value}} Field
 */

const LONGEST_TEXT = 2000;

/**
 * @param {Question} question
 * @param {Value} given
 * @returns {Field}
 */
function options({ name, text, kind, options }, given) {
  const type = kind === "choice" ? "radio" : "checkbox";
  const inputs = options.map((value) =>
    element("input", { type, name: `question-${name}`, value, checked: [given].flat().includes(value) }),
  );
  const labels = inputs.map((input) =>
    element("label", { class: "option" }, input, element("span", {}, input.value)),
  );
  const read = () => {
    const chosen = options.filter((_, place) => inputs[place].checked);
    return chosen.length === 0 ? null : kind === "choice" ? chosen[0] : chosen;
  };
  const fieldset = element("fieldset", {}, element("legend", {}, text), ...labels);
  return { element: fieldset, first: inputs[0], read };
}

/**
 * @param {Question} question
 * @param {Value} given
 * @returns {Field}
 */
function entry({ text, kind, minimum, maximum }, given) {
  const limits = kind === "number" ? { min: minimum, max: maximum, step: "any" } : null;
  const input = element("input", { type: kind, maxlength: LONGEST_TEXT, ...limits });
  input.value = `${given ?? ""}`;
  const read = () => {
    if (input.value.trim() === "") return null;
    return kind === "number" ? input.valueAsNumber : input.value.trim();
  };
  const label = element("label", { class: "entry" }, element("span", {}, text), input);
  return { element: label, first: input, read };
}

/** @type {Renderer} */
export function questionnaire(step, { plan, answers, answer, done }) {
  const questions = /** @type {Question[]} */ (step.parameters.questions);
  const fields = questions.map((question) =>
    (question.options.length > 0 ? options : entry)(question, answers[question.name] ?? null),
  );
  const onward = actions(element("button", { class: "primary" }, plan.texts.continue));
  const form = element("form", { autocomplete: "off" }, ...fields.map((f) => f.element), onward);

  const demand = () =>
    fields.forEach(({ first, read }, place) => {
      const isMissing = questions[place].required && read() === null;
      first.setCustomValidity(isMissing ? plan.texts.answer_needed : "");
    });
  const report = () =>
    fields.forEach(({ first, read }, place) => {
      answer(questions[place].name, first.validity.valid ? read() : null, now_s());
    });
  demand();
  form.addEventListener("input", demand);
  form.addEventListener("change", report);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    done();
  });
  return { element: sheet(step.parameters.title, form), stop: report };
}
