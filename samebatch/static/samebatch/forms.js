// Suggestions while typing, extra rows in a form, and fields that depend on a choice.
import { api, caseName, sampleLabel } from "./api.js";

const suggestions = Object.assign(document.createElement("datalist"), { id: "suggestions" });
document.body.append(suggestions);
const asOption = {
  samples: (sample) => new Option(interpolate(gettext("Seizure %s"), [sample.seizure_reference]), sampleLabel(sample)),
  cases: (found) => new Option(found.title, caseName(found.reference, found.agency)),
  seizures: (found) => new Option(found.place, `${found.reference} · ${caseName(found.case_reference, found.case_agency)} #${found.id}`.replaceAll(";", ",")),
};
let pause;

document.addEventListener("input", ({ target }) => {
  const kind = target.dataset.suggest;
  // A field for several has those chosen so far before its last semicolon.
  const [, chosen, typed] = kind === "seizures" ? target.value.match(/^(.*;\s*|)(.*)$/) : [, "", target.value];
  if (!kind || typed.includes(" · ")) return;
  target.setAttribute("list", suggestions.id);
  clearTimeout(pause);
  pause = setTimeout(async () => {
    const { results } = await api(`${kind}/?page_size=12&search=${encodeURIComponent(typed)}`);
    const options = results.filter((found) => !found.merged_into).map(asOption[kind]);
    suggestions.replaceChildren(...options.map((option) => Object.assign(option, { value: chosen + option.value })));
  }, 150);
});

for (const formset of document.querySelectorAll("[data-formset]")) {
  formset.querySelector("[data-add-row]").addEventListener("click", () => {
    const total = formset.querySelector(`[name="${formset.dataset.formset}-TOTAL_FORMS"]`);
    const rows = formset.querySelector("[data-rows]");
    rows.insertAdjacentHTML("beforeend", formset.querySelector("template").innerHTML.replaceAll("__prefix__", total.value));
    total.value = Number(total.value) + 1;
    rows.lastElementChild.querySelector("input").focus();
  });
}

// A form shows only the fields of the chosen kind of run, or of custody entry.
for (const kinds of document.querySelectorAll("[data-kinds]")) {
  const show = () => {
    for (const option of kinds.form.querySelectorAll("[data-kind]")) {
      option.disabled = option.parentElement.hidden = option.dataset.kind !== kinds.value;
    }
  };
  kinds.addEventListener("change", show);
  show();
}

// A step that takes some seconds says so, and cannot be sent twice.
document.addEventListener("submit", ({ submitter }) => {
  if (submitter?.dataset.busy) Object.assign(submitter, { textContent: submitter.dataset.busy, disabled: true });
});

document.querySelector("[data-print]")?.addEventListener("click", () => window.print());
