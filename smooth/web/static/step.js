// One step's form: its preview, its job and its errors.

import { Source } from "./source.js";
import { element, findings, notes, size, table } from "./views.js";

const LIMIT = Number(document.body.dataset.upload);
const SILENT = "The server does not answer. What you entered is kept, so try again.";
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
    this.chosen = new Map(); // the columns that the user picked
    this.turn = 0;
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
    this.restore();
  }

  // What was typed outlives a reload of the tab.
  restore() {
    try {
      const kept = JSON.parse(sessionStorage.getItem(this.name));
      for (const [name, value] of kept ?? []) this.form.elements[name].value = value;
    } catch {}
    this.preview();
  }

  remember() {
    const columns = new Set(this.columns.map((own) => own.name));
    const typed = [...new FormData(this.form)].filter(([name]) => !columns.has(name));
    try {
      sessionStorage.setItem(this.name, JSON.stringify(typed));
    } catch {}
  }

  fill({ data, ...values }) {
    this.form.reset();
    for (const source of this.sources.values()) source.attach(null);
    for (const [name, value] of Object.entries(values)) this.form.elements[name].value = value;
    this.chosen.clear();
    this.whatChosen = false;
    if (typeof data === "string") this.sources.get("data").fill(data);
    else this.sources.get("data").take(data);
    this.clearErrors();
    this.edited("data");
  }

  edited(name) {
    const control = this.form.elements[name];
    this.clearErrors(control.closest(".field"));
    this.part(".result").classList.add("stale");
    if (this.job && !this.working) this.say("The input has changed since this result.");
    this.remember();
    this.whatChosen ||= name === "what";
    if (this.columns.includes(control)) {
      this.chosen.set(name, control.value);
      this.showRows();
    } else if (control.closest("[data-previewed]")) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.preview(), 500);
    }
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
    this.part(".preview").hidden = !this.seen;
    if (found.error) this.showError(found, false);
    if (!this.seen) return;
    if (this.previewFailed) this.clearErrors();
    this.part(".preview fieldset").hidden = found.fixed;
    for (const select of this.columns) {
      const usual = found.roles[select.name] ?? "";
      const keys = [...new Set([usual, ...found.keys])];
      const label = (key) => found.names[found.keys.indexOf(key)] || key || "Not found: choose one";
      select.replaceChildren(...keys.map((key) => element("option", { value: key }, label(key))));
      if (!keys.includes(this.chosen.get(select.name))) this.chosen.delete(select.name);
      select.value = this.chosen.get(select.name) ?? usual;
    }
    const { what } = this.form.elements;
    if (what && !this.whatChosen) what.value = found.gravity ? "" : "column";
    this.showRows();
  }

  showRows() {
    const { keys, columns, about } = this.seen;
    const roles = new Map();
    for (const { name, value, labels } of this.seen.fixed ? [] : this.columns) {
      const own = keys.includes(value) ? [keys.indexOf(value)] : (columns[name] ?? []);
      for (const k of own) roles.set(k, labels[0].textContent);
    }
    this.part(".rows").replaceChildren(...table(about, this.seen, roles), notes(this.seen.notes));
  }

  async run() {
    this.clearErrors();
    this.cancelled = false;
    this.busy(true);
    this.say("Sending…");
    const start = Date.now();
    await (this.seen || this.preview());
    let job = await this.send("jobs", [...this.sources.keys()]);
    while (job.state === "waiting" || job.state === "running") {
      this.say(`${Math.round((Date.now() - start) / 1000)} s: ${job.progress}…`);
      await pause(250);
      job = await ask(`jobs/${job.id}`, { method: this.cancelled ? "DELETE" : "GET" });
    }
    const watched = this.form.contains(document.activeElement);
    this.busy(false);
    this.say({ done: "Done.", cancelled: "Cancelled." }[job.state] ?? "");
    if (job.error) return this.showError(job, true);
    if (job.state !== "done") return watched && this.part(".primary").focus();
    this.job = job;
    this.part(".findings").replaceChildren(...findings(job));
    this.part(".result").hidden = false;
    this.part(".result").classList.remove("stale");
    if (watched) this.part(".result").focus();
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
