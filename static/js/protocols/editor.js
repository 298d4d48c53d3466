/**
 * The protocol editor. The draft is either the form's document or the YAML text, whichever was
 * edited last; the server turns one into the other and judges it.
 */

/** @import { Fields, Form, Path, Problem, Review } from "./types.js" */
import { requestJson } from "../http.js";
import { byId, element, elementAt, plural } from "./elements.js";
import { showLacking, showProblems, showTimeline } from "./findings.js";
import { stepsView, textsView } from "./form.js";

/** @typedef {{ document: Fields | null } | { yaml: string } | FormData} Edit */

const TYPING_PAUSE_MS = 350;

// The block holds JSON inside a JSON string, which keeps the fields in their order.
const state = JSON.parse(JSON.parse(byId("editor-state").textContent ?? ""));
const source = /** @type {HTMLTextAreaElement} */ (byId("yaml").querySelector("textarea"));
const saveButton = /** @type {HTMLButtonElement} */ (byId("save"));
const undoButton = /** @type {HTMLButtonElement} */ (byId("undo"));
const previewForm = /** @type {HTMLFormElement} */ (byId("preview"));

/** @type {Review} */
let review = state.review;
/** @type {Fields | null} What the form shows; null while the YAML does not make a protocol. */
let protocol = structuredClone(review.document);
/** @type {{ review: Review, protocol: Fields | null }[]} Every reviewed draft, the present one last. */
const drafts = [{ review, protocol: structuredClone(protocol) }];
/** @type {Edit | null} An edit not yet reviewed. */
let unreviewed = null;
let reviewing = Promise.resolve();
let timer = 0;
let view = "steps";
let leaving = false;

/** @type {Form} */
const form = {
  catalogue: state.catalogue,
  library: state.library,
  open: new WeakSet(),
  changed: () => edited({ document: protocol }),
  restructured(focus, control) {
    draw();
    if (focus) reveal(focus, control);
    form.changed();
  },
};

/** @param {Edit} draft */
function edited(draft) {
  unreviewed = draft;
  clearTimeout(timer);
  timer = setTimeout(settle, TYPING_PAUSE_MS);
  showStatus();
}

/** Resolves once the latest edit is reviewed, or the server has failed to answer. */
function settle() {
  reviewing = reviewing.then(async () => {
    while (unreviewed) {
      const draft = unreviewed;
      /** @type {Review} */
      const answer = await requestJson(`${state.url}/review`, draft);
      if (unreviewed !== draft) continue;
      unreviewed = null;
      review = answer;
      if (!("document" in draft)) protocol = structuredClone(review.document);
      drafts.push({ review, protocol: structuredClone(protocol) });
      if (draft instanceof FormData) show(protocol ? view : "yaml");
      else showFindings();
    }
  });
  return (reviewing = reviewing.catch(showFailure));
}

/** @param {Error} error */
function showFailure(error) {
  const unreachable = "The server does not answer. Your edits are still here; try again.";
  byId("problems").replaceChildren(error instanceof TypeError ? unreachable : error.message);
  byId("problems").hidden = false;
  byId("status").textContent = "Not saved";
}

function isChanged() {
  return unreviewed !== null || review.yaml !== state.savedYaml;
}

function showStatus() {
  const faults = unreviewed ? 0 : review.problems.length;
  const saved = isChanged() ? "Not saved yet" : `Version ${state.newest}, saved`;
  byId("status").textContent = faults > 0 ? `${plural(faults, "thing")} to mend` : saved;
  saveButton.disabled = !isChanged() || faults > 0;
  undoButton.disabled = drafts.length === 1 && !unreviewed;
  byId("ready").hidden = isChanged() || review.lacking.length > 0 || !review.timeline;
  for (const button of previewForm.querySelectorAll("button")) button.disabled = faults > 0;
}

function showFindings() {
  showProblems(review.problems, goTo);
  showLacking(review);
  showTimeline(form.catalogue, review);
  showStatus();
}

function numberLines() {
  const lines = source.value.split("\n").length;
  source.rows = lines + 1;
  byId("line-numbers").textContent = Array.from({ length: lines }, (_, at) => at + 1).join("\n");
}

function draw() {
  const build = view === "texts" ? textsView : stepsView;
  byId("form").replaceChildren(...(view !== "yaml" && protocol ? build(form, protocol) : []));
}

/** @param {string} wanted */
function show(wanted) {
  view = protocol ? wanted : "yaml";
  for (const button of document.querySelectorAll("[data-view]")) {
    button.setAttribute("aria-pressed", String(button.getAttribute("data-view") === view));
  }
  byId("yaml").hidden = view !== "yaml";
  source.value = review.yaml;
  numberLines();
  draw();
  showFindings();
  if (view !== wanted) byId("status").textContent = "Mend the YAML, or undo, to use the form";
}

/**
 * @param {Path} path
 * @param {string} [control] The label of the entry's button to focus.
 */
function reveal(path, control) {
  const place = elementAt(path);
  for (let fold = place?.closest("details"); fold; fold = fold.parentElement?.closest("details")) {
    fold.open = true;
  }
  const button = place?.querySelector(`:scope > .moves > [aria-label="${control}"]:enabled`);
  const target = button ?? place?.querySelector("summary, input, select, textarea");
  if (target instanceof HTMLElement) target.focus();
}

/** @param {Problem} problem */
function goTo({ path, line }) {
  if (view !== "yaml") {
    if (!elementAt(path)) show(path[0] === "texts" ? "texts" : "steps");
    return reveal(path);
  }
  const lines = source.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  source.focus({ preventScroll: true });
  source.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  const top = source.getBoundingClientRect().top + ((line - 1) / source.rows) * source.clientHeight;
  scrollBy(0, top - innerHeight / 2);
}

/** @returns {Promise<boolean>} Whether the draft is reviewed and has no fault. */
async function isSound() {
  await settle();
  return !unreviewed && review.problems.length === 0;
}

for (const button of document.querySelectorAll("[data-view]")) {
  button.addEventListener("click", async () => {
    await settle();
    if (!unreviewed) show(button.getAttribute("data-view") ?? "steps");
  });
}

source.addEventListener("input", () => {
  numberLines();
  edited({ yaml: source.value });
});

undoButton.addEventListener("click", async () => {
  await settle();
  if (!unreviewed && drafts.length > 1) drafts.pop();
  unreviewed = null;
  ({ review, protocol } = structuredClone(drafts[drafts.length - 1]));
  show(view);
});

saveButton.addEventListener("click", async () => {
  if (!(await isSound())) return;
  try {
    await requestJson(state.url, { yaml: review.yaml, after: state.newest });
    leaving = true;
    location.assign(state.url);
  } catch (error) {
    showFailure(/** @type {Error} */ (error));
    byId("problems").scrollIntoView({ block: "center" });
  }
});

previewForm.addEventListener("submit", async (event) => {
  /** @type {HTMLInputElement} */ (previewForm.elements.namedItem("yaml")).value = review.yaml;
  if (!unreviewed) return;
  event.preventDefault();
  if (await isSound()) previewForm.requestSubmit(event.submitter);
});

byId("export").addEventListener("click", async () => {
  await settle();
  const text = view === "yaml" ? source.value : review.yaml;
  const address = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  element("a", { href: address, download: `${protocol?.name ?? "protocol"}.yaml` }).click();
  URL.revokeObjectURL(address);
});

byId("import").addEventListener("change", ({ target }) => {
  if (!(target instanceof HTMLInputElement) || !target.files?.length) return;
  const upload = new FormData();
  upload.set("file", target.files[0]);
  target.value = "";
  edited(upload);
  settle();
});

addEventListener("beforeunload", (event) => {
  if (!leaving && (unreviewed || drafts.length > 1) && isChanged()) event.preventDefault();
});

show(view);
