// Many files at once: match them to samples, send them one by one, and follow each until it is analysed.
import { api, sampleLabel } from "./api.js";
import { zip } from "./zip.js";

const form = document.getElementById("uploads");
const part = (name, within = form) => within.querySelector(`[data-${name}]`);
const byName = new Intl.Collator(undefined, { numeric: true });
const uploads = new Set();
const LARGEST_LOOKED_INTO = 64 * 2 ** 20;
let sending = false;

class Upload {
  constructor({ file, name, path }, match) {
    Object.assign(this, { file, name, inFolder: /[^/]\//.test(path) && !/\.d$/i.test(path), state: "reading" });
    this.row = form.querySelector("template").content.firstElementChild.cloneNode(true);
    part("name", this.row).textContent = name;
    for (const [control, label] of Object.entries({ role: gettext("Role of"), sample: gettext("Sample of"), material: gettext("Material of"), remove: gettext("Remove") })) {
      this[control] = part(control, this.row);
      this[control].ariaLabel = `${label} ${name}`;
    }
    this.role.addEventListener("change", () => this.showRole());
    this.remove.addEventListener("click", () => {
      uploads.delete(this);
      this.row.remove();
      summarise();
    });
    this.propose(match);
  }

  // The name that the instrument wrote into the file often says more than the file's own.
  async lookInside() {
    if (this.file.size <= LARGEST_LOOKED_INTO && uploads.has(this)) {
      this.lock(true);
      this.show(gettext("Reading"), "busy");
      const body = new FormData();
      body.set("file", this.file);
      body.set("file_name", this.name);
      body.set("kind", form.elements.kind.value);
      this.propose(await api("runs/match-file/", body).catch(() => this.match));
      this.lock(false);
    }
    this.state = this.skipped ? "skipped" : "waiting";
    summarise();
  }

  propose(match) {
    const { role, samples, exact, material = "", name_in_file: inside, cautions = [] } = (this.match = match);
    const named = inside ? interpolate(gettext("The file names “%s”."), [inside]) : "";
    this.role.value = role;
    this.material.value = material;
    this.sample.value = samples.length === 1 ? sampleLabel(samples[0]) : "";
    this.showRole();
    // A folder also holds the instrument's tables and notes.
    this.skipped = this.inFolder && Boolean(match.unreadable) && role === "sample" && !samples.length;
    if (this.skipped) {
      this.role.hidden = this.sample.hidden = true;
      this.show(gettext("Left out"), "", match.unreadable);
    } else if (cautions.length) this.show(gettext("Check this one"), "warn", cautions.join(" "));
    else if (role !== "sample") this.show(gettext("Ready"), "", named);
    else if (samples.length === 0) this.show(gettext("No sample matches"), "warn", named);
    else if (samples.length > 1) this.show(gettext("Several match"), "warn", samples.map(sampleLabel).join("; "));
    else this.show(exact ? gettext("Matched") : gettext("Matched by part of the name"), exact ? "" : "warn", match.by_name_in_file ? named : "");
  }

  showRole() {
    this.sample.hidden = this.role.value !== "sample";
    this.material.hidden = this.role.value !== "control";
  }

  show(text, style, detail = "", link) {
    const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
    part("status", this.row).replaceChildren(
      element("span", { className: `tag ${style}`, textContent: text }),
      " ",
      link ? element("a", link) : "",
      element("div", { className: "aside", textContent: detail }),
    );
  }

  async sampleId() {
    const text = this.sample.value.trim();
    const picked = text.match(/ · .* #(\d+)$/);
    if (picked) return picked[1];
    if (!text) throw new Error(gettext("Say which sample this is, or give it another role."));
    const { results } = await api(`samples/?reference=${encodeURIComponent(text)}`);
    if (results.length !== 1) {
      const problem = results.length ? gettext("Several samples are called %s.") : gettext("No sample is called %s.");
      throw new Error(`${interpolate(problem, [text])} ${gettext("Pick one from the suggestions.")}`);
    }
    return results[0].id;
  }

  lock(locked) {
    for (const control of [this.role, this.sample, this.material, this.remove]) control.disabled = locked;
  }

  async send() {
    this.lock(true);
    this.show(gettext("Sending"), "busy");
    try {
      const body = new FormData();
      for (const { name, value } of part("shared").querySelectorAll("[name]:enabled")) if (value) body.set(name, value);
      if (this.role.value === "sample") body.set("sample", await this.sampleId());
      if (this.role.value === "control") body.set("material", this.material.value);
      body.set("role", this.role.value);
      body.set("file_name", this.name.slice(-255));
      body.set("file", this.file);
      this.follow(await api("runs/", body));
    } catch (error) {
      this.lock(false);
      this.show(gettext("Not sent"), "bad", error.message);
    }
  }

  follow(run) {
    this.state = run.status;
    if (run.sequence) part("sequence").href = `${form.dataset.sequencePage}${run.sequence}/`;
    const runPage = { href: `${form.dataset.runPage}${run.id}/`, textContent: gettext("Open the run") };
    const samplePage = run.sample && { href: `${form.dataset.samplePage}${run.sample}/`, textContent: gettext("Open the sample") };
    const twin = run.duplicate_of ? interpolate(gettext("The same data as run %s."), [run.duplicate_of]) : "";
    const doubts = [twin, ...run.cautions].join(" ").trim();
    if (run.status === "done") this.show(gettext("Done"), doubts ? "warn" : "good", doubts, samplePage || runPage);
    else if (run.status === "failed") this.show(gettext("Failed"), "bad", run.error, runPage);
    else {
      this.show(run.status === "queued" ? gettext("Queued") : gettext("Analysing"), "busy");
      setTimeout(async () => this.follow(await api(`runs/${run.id}/`).catch(() => run)), Math.max(700, 40 * uploads.size));
    }
    summarise();
  }
}

function summarise() {
  const count = (...states) => [...uploads].filter((upload) => states.includes(upload.state)).length;
  const counts = [
    [gettext("%s being read"), count("reading")],
    [gettext("%s to send"), count("waiting")],
    [gettext("%s in progress"), count("queued", "running")],
    [gettext("%s done"), count("done")],
    [gettext("%s failed"), count("failed")],
    [gettext("%s left out"), count("skipped")],
  ];
  part("summary").textContent = counts.filter(([, number]) => number).map(([words, number]) => interpolate(words, [number])).join(", ");
  part("send").disabled = sending || count("reading") > 0 || !count("waiting");
  part("list").hidden = !uploads.size;
  // Leaving the page would stop those that are still to be sent.
  part("sequence").hidden = sending || !part("sequence").href;
}

async function* walk(entry) {
  if (entry.isFile) return yield { file: await new Promise((found) => entry.file(found)), path: entry.fullPath };
  const reader = entry.createReader();
  for (let batch; (batch = await new Promise((read) => reader.readEntries(read))).length; ) {
    for (const child of batch) yield* walk(child);
  }
}

// A .D folder is one run. Its signals are sent, zipped if they are several; its other files are the instrument's notes.
async function runsAmong(files) {
  const [runs, folders] = [[], new Map()];
  for (const { file, path } of files) {
    const [, folder, name] = path.match(/^(.*?\.d)\/(.+)$/i) ?? [];
    if (folder) folders.set(folder, [...(folders.get(folder) ?? []), { file, name }]);
    else if (!file.name.startsWith(".")) runs.push({ file, path, name: file.name });
  }
  for (const [path, inside] of folders) {
    const among = (pattern) => inside.filter(({ name }) => pattern.test(name));
    const spectra = among(/^(data|datasim|msd\d)\.ms(\.gz)?$/i);
    const signals = [...(spectra.length ? spectra : among(/^acqdata\/[^/]+$/i)), ...among(/^[^/]+\.ch$/i)];
    const sent = (signals.length ? signals : inside).sort((a, b) => (a.name < b.name ? -1 : 1));
    const folder = path.split("/").pop();
    if (sent.length === 1) runs.push({ file: sent[0].file, path, name: `${folder}/${sent[0].name}` });
    else runs.push({ file: await zip(sent.map(({ file, name }) => ({ file, name: `${folder}/${name}` }))), path, name: `${folder}.zip` });
  }
  return runs.sort((a, b) => byName.compare(a.name, b.name));
}

// As in the folder intake, the runs of one folder are one sequence.
function nameSequence(runs) {
  const folders = new Set(runs.map(({ path }) => path.split("/").at(-2) ?? ""));
  if (folders.size === 1) form.elements.sequence.value ||= [...folders][0].slice(0, 100);
}

async function add(files) {
  try {
    const usable = await runsAmong(files);
    const matches = usable.length ? await api("runs/match/", { names: usable.map(({ name }) => name) }) : [];
    const added = usable.map((run, index) => new Upload(run, matches[index]));
    for (const upload of added) {
      uploads.add(upload);
      upload.lock(upload.file.size <= LARGEST_LOOKED_INTO);
      form.querySelector("tbody").append(upload.row);
    }
    nameSequence(usable);
    summarise();
    for (const upload of added) await upload.lookInside();
  } catch (error) {
    part("summary").textContent = error.message;
  }
}

for (const input of form.querySelectorAll("[data-pick]")) {
  input.addEventListener("change", async () => {
    await add([...input.files].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
    input.value = "";
  });
}
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  part("drop").classList.add("over");
});
document.addEventListener("dragleave", () => part("drop").classList.remove("over"));
document.addEventListener("drop", async (event) => {
  event.preventDefault();
  part("drop").classList.remove("over");
  // The browser empties the event at the first wait, so everything is taken from it now.
  const dropped = [...event.dataTransfer.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const files = [];
  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) for await (const found of walk(entry)) files.push(found);
    else if (file) files.push({ file, path: file.name });
  }
  await add(files);
});
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (sending) return;
  sending = true;
  summarise();
  for (const upload of uploads) if (upload.state === "waiting") await upload.send();
  sending = false;
  summarise();
});
window.addEventListener("beforeunload", (event) => sending && event.preventDefault());
