/** The control for one plain field, chosen by its JSON Schema. */

/** @import { Form, Path, Schema } from "./types.js" */
import { element, inWords } from "./elements.js";

const LABELS_NAMED = 12;
let idsGiven = 0;

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {Schema} schema
 * @property {Path} path
 * @property {any} value
 * @property {any} fallback What applies while the field is empty.
 * @property {string[]} suggestions
 * @property {(value: any) => void} set `undefined` empties the field.
 */

/** @param {Field} field */
export function plainField(field) {
  const { name, schema } = field;
  const id = `field-${idsGiven++}`;
  const control = controlFor(field);
  control.id = id;
  const isOwnTitle = schema.title?.toLowerCase() !== name.replaceAll("_", " ").toLowerCase();
  const title = (isOwnTitle && schema.title) || inWords(name.replace(/_s$/, ""));
  const label = element("label", { for: id }, name.endsWith("_s") ? `${title} (s)` : title);
  const box = element("div", { class: "field", "data-path": field.path.join("/") });
  if (schema.type === "boolean") box.append(element("div", { class: "check" }, control, label));
  else box.append(label, control);
  const isSentence = ["text", "question", "description", "statements"].includes(name);
  box.classList.toggle("wide", isSentence);
  let help = schema.description ?? "";
  if (schema.type === "array") {
    const known = field.suggestions.length > 0 && field.suggestions.length <= LABELS_NAMED;
    help += ` One on each line.${known ? ` In the library: ${field.suggestions.join(", ")}.` : ""}`;
  } else if (field.suggestions.length > 0) {
    const options = field.suggestions.map((value) => element("option", { value }));
    control.setAttribute("list", `${id}-list`);
    box.append(element("datalist", { id: `${id}-list` }, ...options));
  }
  if (help) {
    control.setAttribute("aria-describedby", `${id}-help`);
    box.append(element("small", { id: `${id}-help` }, help));
  }
  return box;
}

/** @param {Field} field */
function controlFor({ schema, value, fallback, set }) {
  if (schema.type === "boolean") {
    const box = element("input", { type: "checkbox" });
    box.checked = value ?? fallback ?? false;
    box.addEventListener("input", () => set(box.checked === Boolean(fallback) ? undefined : box.checked));
    return box;
  }
  if (schema.enum) {
    const options = schema.enum.map((name) => element("option", { value: name }, name));
    const menu = element("select", {}, ...options);
    menu.value = value ?? fallback;
    menu.addEventListener("input", () => set(menu.value));
    return menu;
  }
  if (schema.type === "array") {
    const lines = element("textarea", { dir: "auto", placeholder: (fallback ?? []).join("\n") });
    lines.value = (value ?? []).join("\n");
    lines.addEventListener("input", () => {
      const filled = lines.value.split("\n").filter((line) => line.trim());
      set(filled.length > 0 ? filled : undefined);
    });
    return lines;
  }
  // Numbers are typed as text, so that a slip is reported and never silently emptied.
  const isNumber = schema.type === "number" || schema.type === "integer";
  const text = element(schema.multiline ? "textarea" : "input", {
    dir: "auto",
    inputmode: isNumber ? "decimal" : "text",
    placeholder: String(fallback ?? ""),
  });
  text.value = String(value ?? "");
  text.addEventListener("input", () => {
    const number = Number(text.value.replace(/,(?=\d{1,2}\s*$)/, "."));
    if (text.value.trim() === "") set(undefined);
    else set(isNumber && Number.isFinite(number) ? number : text.value);
  });
  return text;
}

/**
 * Values worth offering for a field: what the library has, or the built-in scales.
 * @param {Form} form
 * @param {Path} path
 * @param {string | undefined} stepType
 * @returns {string[]}
 */
export function suggestionsFor({ library, catalogue }, path, stepType) {
  /** @param {string | undefined} kind */
  const keysOf = (kind) => library.filter((row) => row[0] === kind).map((row) => row[1]);
  /** @type {Record<string, () => string[]>} */
  const sources = {
    stimulus: () => keysOf(stepType),
    artwork: () => keysOf("artwork"),
    label: () => library.map((row) => row[2]),
    labels: () => library.map((row) => row[2]),
    collection: () => library.map((row) => row[3]),
    name: () => (path.at(-3) === "scales" ? Object.keys(catalogue.scales) : []),
  };
  return [...new Set(sources[String(path.at(-1))]?.())].filter(Boolean);
}
