/** The import pages: show that an upload is under way, and never import what was not previewed. */

document.addEventListener("submit", ({ target }) => {
  const button = target instanceof HTMLElement && target.id === "upload" && target.querySelector("button");
  if (!button) return;
  const label = button.textContent;
  button.disabled = true;
  button.textContent = "Uploading…";
  // The back button brings the page back as it was left.
  addEventListener("pageshow", () => Object.assign(button, { disabled: false, textContent: label }));
});

document.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLElement) || !target.closest("#mapping")) return;
  document.querySelector("#mapping button")?.classList.add("primary");
  document.querySelector("#confirm button")?.setAttribute("disabled", "");
  document.getElementById("stale")?.removeAttribute("hidden");
});
