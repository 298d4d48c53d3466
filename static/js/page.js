/**
 * Behaviour that any staff page can ask for with an attribute:
 * - `data-live` on an element with an id: it is refreshed from the server while it has the attribute;
 * - `data-confirm="Question?"` on a form: it asks before it is sent;
 * - `data-copy="text"` on a button: a click copies the text.
 */

const REFRESH_MS = 1500;

async function refresh() {
  const regions = document.querySelectorAll("[data-live][id]");
  if (regions.length === 0) return;
  try {
    const response = document.hidden ? null : await fetch(location.href);
    if (response?.ok) {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      for (const region of regions) {
        const fresh = page.getElementById(region.id);
        const typing = region.querySelector("input:focus, select:focus, textarea:focus");
        if (fresh && !typing && !fresh.isEqualNode(region)) region.replaceWith(fresh);
      }
    }
  } catch {
    // The server is away for a moment; the next round catches up.
  }
  setTimeout(refresh, REFRESH_MS);
}

setTimeout(refresh, REFRESH_MS);

document.addEventListener("submit", (event) => {
  const question = event.target instanceof HTMLElement && event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLElement) || !target.dataset.copy) return;
  // Browsers offer the clipboard only over HTTPS or on loopback.
  if (!navigator.clipboard) return void prompt("Copy this:", target.dataset.copy);
  await navigator.clipboard.writeText(target.dataset.copy);
  target.textContent = "Copied";
});
