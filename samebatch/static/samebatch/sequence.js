// Copy the plan. A site on plain HTTP has no clipboard API, so the text is selected and copied the old way.
for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", () => {
    const plan = document.getElementById("plan");
    plan.focus();
    plan.setSelectionRange(button.dataset.copy === "rows" ? plan.value.indexOf("\n") + 1 : 0, plan.value.length);
    if (!document.execCommand("copy")) return;
    const label = (button.dataset.label ??= button.textContent);
    button.textContent = button.dataset.done;
    setTimeout(() => (button.textContent = label), 1500);
  });
}
