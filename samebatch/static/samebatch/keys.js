// Single keys, outside text fields: / searches, j and k walk a list, and a control's data-key works it.

function move(step) {
  const rows = [...document.querySelectorAll("[data-row]")];
  const place = rows.indexOf(document.activeElement);
  rows[place < 0 ? 0 : place + step]?.focus();
}

// A verdict needs its reason. So its key leads to that field, where Enter gives the verdict and Escape drops it.
function work(control) {
  const reason = control.form?.querySelector("[name=reason]");
  if (!reason) return control.click();
  const placeholder = reason.placeholder;
  reason.placeholder = `${control.textContent.trim()} ⏎`;
  reason.focus();
  reason.onkeydown = (event) => {
    if (event.key === "Escape") reason.blur();
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    control.click();
  };
  reason.onblur = () => Object.assign(reason, { placeholder, onkeydown: null, onblur: null });
}

const actions = { "/": () => document.getElementById("site-search")?.focus(), j: () => move(1), k: () => move(-1) };

document.addEventListener("keydown", (event) => {
  if (!/^[a-z/]$/.test(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.closest("input, textarea, select")) return;
  const control = [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key);
  const action = control ? () => work(control) : actions[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});
