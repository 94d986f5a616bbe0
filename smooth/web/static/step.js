// One step's form: its preview, its job and its errors.

import { Source } from "./source.js";
import { element, findings, notes, size, table } from "./views.js";

const LIMIT = Number(document.body.dataset.upload);
const SILENT = "The server does not answer. What you entered is kept, so try again.";
const STALE = "The input has changed since this result.";
const PLANS = {
  anomaly: (anomaly) =>
    `This maps the table's ${anomaly}. To have a density estimated, set “Map” to “Bouguer, new density”.`,
  "": (anomaly) => `This estimates a new density, and does not map the table's ${anomaly}.`,
};
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function ask(address, options) {
  try {
    return await (await fetch(address, options)).json();
  } catch {
    return { error: SILENT };
  }
}

export class Step {
  constructor(section) {
    this.name = section.id;
    this.part = (selector) => section.querySelector(selector);
    this.form = this.part("form");
    this.columns = [...section.querySelectorAll("select.column")];
    this.chosen = new Map(); // the columns that the user picked, in this step or the one before
    this.turn = 0;
    this.jobs = {}; // the ids of the last that was done and of any that runs
    this.sources = new Map(
      [...section.querySelectorAll(".table-field")].map((box) => [
        box.dataset.field,
        new Source(box, () => this.edited(box.dataset.field)),
      ]),
    );
    this.form.addEventListener("input", ({ target }) => target.name && this.edited(target.name));
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.working) this.run();
    });
    this.part(".cancel").addEventListener("click", () => (this.cancelled = true));
    section.addEventListener("shown", () => this.loadMap());
    this.restore();
  }

  // What was typed or chosen outlives a reload of the tab, and so does a job, whether done or not.
  async restore() {
    try {
      this.set(JSON.parse(sessionStorage.getItem(this.name)) ?? []);
      this.jobs = JSON.parse(sessionStorage.getItem(`${this.name}-jobs`)) ?? {};
    } catch {}
    this.preview();
    const { done, running } = this.jobs;
    if (done) {
      const job = await ask(`jobs/${done}`);
      if (job.state === "done") this.showResult(job, this.jobs.stale);
      else if (!running) this.say(job.error);
    }
    if (running) this.follow(await ask(`jobs/${running}`), Date.now());
  }

  keep(changes) {
    Object.assign(this.jobs, changes);
    try {
      sessionStorage.setItem(`${this.name}-jobs`, JSON.stringify(this.jobs));
    } catch {}
  }

  remember() {
    const guessed = new Set([...this.columns.map(({ name }) => name), ...(this.whatChosen ? [] : ["what"])]);
    const typed = [...new FormData(this.form)].filter(([name]) => !guessed.has(name));
    try {
      sessionStorage.setItem(this.name, JSON.stringify([...typed, ...this.chosen]));
    } catch {}
  }

  set(entries) {
    for (const [name, value] of entries) {
      const control = this.form.elements[name];
      if (this.columns.includes(control)) this.chosen.set(name, value);
      else control.value = value;
      this.whatChosen ||= name === "what";
    }
  }

  // Returns the fields that say nothing of the table, and so hold for another.
  settings() {
    const controls = [...this.form.querySelectorAll("[data-kept] [name]")];
    return Object.fromEntries(controls.map(({ name, value }) => [name, value]));
  }

  async fill({ data, ...values }) {
    this.form.reset();
    for (const source of this.sources.values()) source.attach(null);
    this.chosen.clear();
    this.whatChosen = false;
    this.set(Object.entries(values));
    if (typeof data === "string") this.sources.get("data").fill(data);
    else await this.sources.get("data").take(data);
    this.clearErrors();
    this.edited("data");
  }

  edited(name) {
    const control = this.form.elements[name];
    this.clearErrors(control.closest(".field"));
    this.part(".result").classList.add("stale");
    this.keep({ stale: true });
    if (this.job && !this.working) this.say(STALE);
    this.whatChosen ||= name === "what";
    if (this.columns.includes(control)) this.chosen.set(name, control.value);
    this.reconcile(name);
    this.remember();
    if (control.closest("[data-previewed]")) {
      this.previewed = false;
      this.turn++; // an answer that is on its way is about the old input
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.preview(), 500);
    } else if (this.seen && this.previewed) {
      this.showColumns();
    }
  }

  // The computed anomaly is one column, so the choice of either decides the other.
  reconcile(name) {
    const { what } = this.form.elements;
    const isAnomaly = this.chosen.get("value") === this.seen?.roles.anomaly;
    if (name === "value" && what?.value === "anomaly" && !isAnomaly) this.set([["what", "column"]]);
    if (name === "what" && what.value !== "column" && (what.value || isAnomaly)) this.chosen.delete("value");
  }

  // Returns the server's answer, or the error that it would give.
  async send(route, names) {
    const body = new FormData(this.form);
    for (const { name } of this.columns) body.set(name, this.chosen.get(name) ?? "");
    let bytes = 0;
    for (const [name, { blob }] of this.sources) {
      body.delete(name);
      if (!blob || !names.includes(name)) continue;
      body.set(name, blob, "upload");
      if ((bytes += blob.size) > LIMIT) {
        return { field: name, error: `This is ${size(bytes)}, and the server takes up to ${size(LIMIT)}.` };
      }
    }
    return ask(`steps/${this.name}/${route}`, { method: "POST", body });
  }

  async preview() {
    clearTimeout(this.timer);
    const turn = ++this.turn;
    const found = this.sources.get("data").blob ? await this.send("preview", ["data"]) : {};
    if (turn !== this.turn) return;
    this.seen = found.names ? found : null;
    this.previewed = true;
    this.part(".plan")?.replaceChildren();
    this.part(".preview").hidden = !this.seen;
    if (found.error) this.showError(found, false);
    if (!this.seen) return;
    if (this.previewFailed) this.clearErrors();
    this.part(".preview fieldset").hidden = found.fixed;
    const { what } = this.form.elements;
    if (what && !this.whatChosen) what.value = found.anomaly ? "anomaly" : found.gravity ? "" : "column";
    this.showColumns();
  }

  showColumns() {
    const { keys, names, columns, about, anomaly } = this.seen;
    const what = this.form.elements.what?.value;
    const roles = new Map();
    for (const select of this.columns) {
      const role = (select.name === "value" && what) || select.name;
      const usual = this.seen.roles[role] ?? "";
      const offered = [...new Set([usual, ...keys])];
      const label = (key) => names[keys.indexOf(key)] || key || "Not found: choose one";
      select.replaceChildren(...offered.map((key) => element("option", { value: key }, label(key))));
      if (!offered.includes(this.chosen.get(select.name))) this.chosen.delete(select.name);
      select.value = this.chosen.get(select.name) ?? usual;
      const used = keys.includes(select.value) ? [keys.indexOf(select.value)] : (columns[role] ?? []);
      for (const k of this.seen.fixed ? [] : used) roles.set(k, select.labels[0].textContent);
    }
    this.part(".plan")?.replaceChildren((anomaly && PLANS[what]?.(anomaly)) ?? "");
    this.part(".rows").replaceChildren(...table(about, this.seen, roles), notes(this.seen.notes));
  }

  async run() {
    this.clearErrors();
    this.cancelled = false;
    this.busy(true);
    this.say("Sending…");
    const start = Date.now();
    if (!this.seen || !this.previewed) await this.preview();
    await this.follow(await this.send("jobs", [...this.sources.keys()]), start);
  }

  async follow(job, start) {
    this.busy(true);
    this.keep({ running: job.id });
    while (job.state === "waiting" || job.state === "running") {
      this.say(`${Math.round((Date.now() - start) / 1000)} s: ${job.progress}…`);
      await pause(250);
      job = await ask(`jobs/${job.id}`, { method: this.cancelled ? "DELETE" : "GET" });
    }
    const watched = this.form.contains(document.activeElement);
    this.busy(false);
    this.say(job.state === "cancelled" ? "Cancelled." : "");
    if (job.error !== SILENT) this.keep({ running: null }); // as when the page is being left
    if (job.error) return this.showError(job, true);
    if (job.state !== "done") return watched && this.part(".primary").focus();
    this.showResult(job, false);
    if (watched) this.part(".result").focus();
  }

  showResult(job, stale) {
    this.job = job;
    this.keep({ done: job.id, stale });
    this.say(stale ? STALE : "Done.");
    this.part(".findings").replaceChildren(...findings(job));
    this.part(".result").hidden = false;
    this.part(".result").classList.toggle("stale", stale);
    this.loadMap();
  }

  loadMap() {
    const frame = this.part("iframe:not([src])");
    if (!frame || frame.closest("[hidden]")) return;
    // A new frame adds nothing to the history, as one that is sent elsewhere would.
    const loaded = frame.cloneNode();
    loaded.src = frame.dataset.src;
    frame.replaceWith(loaded);
  }

  busy(working) {
    this.working = working;
    this.part(".primary").setAttribute("aria-disabled", working);
    this.part(".cancel").hidden = this.part("progress").hidden = !working;
  }

  say(text) {
    this.part(".status").textContent = text;
  }

  showError({ error, field, line }, focus) {
    this.previewFailed = !focus;
    let box = field && this.part(`[data-field="${field}"]`);
    if (box?.closest("[hidden]")) box = this.part('[data-field="data"]');
    if (!box) return void (this.part(".general").textContent = error);
    const control = box.querySelector("[name]");
    box.querySelector(".error").textContent = error;
    control.setAttribute("aria-invalid", true);
    if (box.closest("details")) box.closest("details").open = true;
    if (!focus) return;
    (control.hidden ? box.querySelector(".choose") : control).focus();
    if (line) this.sources.get(field)?.showLine(line);
  }

  clearErrors(within = this.form) {
    for (const own of within.querySelectorAll(".error")) own.textContent = "";
    for (const own of within.querySelectorAll("[aria-invalid]")) own.removeAttribute("aria-invalid");
  }
}
