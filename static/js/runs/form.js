/** The new-run form: describes the chosen recipe, and copies its YAML for editing. */

const recipe = document.getElementById("recipe");
const description = document.getElementById("recipe-description");
const yaml = document.getElementById("recipe-yaml");

if (recipe instanceof HTMLSelectElement && description && yaml instanceof HTMLTextAreaElement) {
  const chosen = () => recipe.selectedOptions[0]?.dataset ?? {};
  const describe = () => {
    const isOwn = yaml.value.trim() !== "";
    description.textContent = isOwn ? "Your own recipe, below, is used." : (chosen().description ?? "");
  };
  recipe.addEventListener("change", describe);
  yaml.addEventListener("input", describe);
  describe();

  document.getElementById("copy-recipe")?.addEventListener("click", async () => {
    if (yaml.value.trim() && !confirm("Replace the recipe in the box?")) return;
    const response = await fetch(chosen().url ?? "");
    if (response.ok && !response.redirected) yaml.value = await response.text();
    describe();
  });
}
