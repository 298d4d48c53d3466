/** Sends chosen or dropped files in parts, so that a folder of any size arrives, with progress. */

import { requestJson } from "../http.js";

const FILES_PER_PART = 25;
const BYTES_PER_PART = 16 * 2 ** 20;

/** @typedef {{ file: File, path: string }} Chosen */

const form = /** @type {HTMLFormElement} */ (document.getElementById("upload"));
const dropZone = /** @type {HTMLElement} */ (form.querySelector(".drop"));
const summary = /** @type {HTMLElement} */ (document.getElementById("chosen"));
const failure = /** @type {HTMLElement} */ (document.getElementById("upload-error"));
const progress = /** @type {HTMLProgressElement} */ (form.querySelector("progress"));
const submit = /** @type {HTMLButtonElement} */ (form.querySelector("button"));

/** @type {Chosen[]} */
let chosen = [];

/** @param {Chosen[]} files */
function choose(files) {
  chosen = files;
  const megabytes = files.reduce((sum, { file }) => sum + file.size, 0) / 2 ** 20;
  const what = files.length === 1 ? files[0].path : `${files.length} files`;
  summary.textContent = `Chosen: ${what}, ${megabytes.toFixed(1)} MB`;
  failure.hidden = true;
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Chosen[]>}
 */
async function filesOf(entry) {
  if (entry.isFile) {
    const source = /** @type {FileSystemFileEntry} */ (entry);
    const file = await new Promise((resolve, reject) => source.file(resolve, reject));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  // A reader hands out a hundred entries at a time.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return found;
    for (const child of entries) found.push(...(await filesOf(child)));
  }
}

/** @returns {Promise<string>} The page that shows the import. */
async function send() {
  if (chosen.length === 0) throw new Error("Choose a folder or some files first.");
  const batch = crypto.getRandomValues(new BigUint64Array(1))[0].toString(16).padStart(16, "0");
  const waiting = [...chosen];
  progress.max = waiting.reduce((sum, { file }) => sum + file.size, 1);
  progress.value = 0;
  for (;;) {
    const part = new FormData(form);
    part.delete("files");
    part.set("batch", batch);
    let bytes = 0;
    for (let count = 0; count < FILES_PER_PART && bytes < BYTES_PER_PART; count++) {
      const next = waiting.shift();
      if (!next) break;
      part.append("files", next.file, next.path);
      bytes += next.file.size;
    }
    if (waiting.length > 0) part.set("more", "");
    const answer = await requestJson(form.action, part);
    progress.value += bytes;
    if (waiting.length === 0) return answer.url;
  }
}

/** @param {unknown} error */
function showFailure(error) {
  const reason = error instanceof Error ? error.message : String(error);
  failure.textContent = error instanceof TypeError ? "The upload broke off; try again." : reason;
  failure.hidden = false;
}

for (const input of dropZone.querySelectorAll("input")) {
  const take = () => {
    const files = [...(input.files ?? [])];
    if (files.length === 0) return;
    choose(files.map((file) => ({ file, path: file.webkitRelativePath || file.name })));
  };
  input.addEventListener("change", take);
  // The choice may have been made before this script arrived.
  take();
}

dropZone.addEventListener("dragover", (event) => {
  event.preventDefault();
  dropZone.classList.add("over");
});
dropZone.addEventListener("dragleave", () => dropZone.classList.remove("over"));
dropZone.addEventListener("drop", (event) => {
  event.preventDefault();
  dropZone.classList.remove("over");
  const found = [...(event.dataTransfer?.items ?? [])].map((item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    return entry ? filesOf(entry) : file ? [{ file, path: file.name }] : [];
  });
  Promise.all(found).then((lists) => choose(lists.flat()), showFailure);
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  submit.disabled = true;
  progress.hidden = false;
  try {
    location.assign(await send());
  } catch (error) {
    showFailure(error);
  }
  submit.disabled = false;
  progress.hidden = true;
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.ask;
  if (question && !confirm(question)) event.preventDefault();
});
