// A table's input: pasted text, or a file.

import { size } from "./views.js";

const EDITABLE = 500_000; // bytes

export class Source {
  constructor(box, changed) {
    this.changed = changed;
    this.text = box.querySelector("textarea");
    this.badge = box.querySelector(".attached");
    this.file = null;
    const [picker, choose] = ["[type=file]", ".choose"].map((own) => box.querySelector(own));
    choose.addEventListener("click", () => picker.click());
    picker.addEventListener("change", async () => {
      if (picker.files.length) await this.take(picker.files[0]);
      picker.value = "";
    });
    box.querySelector(".detach").addEventListener("click", () => {
      this.attach(null);
      choose.focus();
      changed();
    });
    for (const name of ["dragover", "dragleave", "drop"]) {
      box.addEventListener(name, (event) => {
        if (!event.dataTransfer.types.includes("Files")) return;
        event.preventDefault();
        box.classList.toggle("dragging", name === "dragover");
        if (name === "drop") this.take(event.dataTransfer.files[0]);
      });
    }
  }

  // Plain text goes into an empty box, to be edited. All else is sent as it is, over what was typed.
  async take(file) {
    let text = null;
    if (file.size <= EDITABLE && (!this.text.value.trim() || this.text.value === this.loaded)) {
      try {
        text = new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer());
      } catch {}
    }
    if (text && !text.includes("\0")) this.fill(text);
    else this.attach(file);
    this.changed();
  }

  fill(text) {
    this.attach(null);
    this.text.value = text;
    this.loaded = this.text.value;
  }

  attach(file) {
    this.file = file;
    this.text.hidden = Boolean(file);
    this.badge.hidden = !file;
    this.badge.firstElementChild.textContent = file ? `${file.name} (${size(file.size)})` : "";
  }

  get blob() {
    return this.file ?? (this.text.value.trim() ? new Blob([this.text.value]) : null);
  }

  showLine(number) {
    const lines = this.text.value.split("\n");
    if (this.file || number > lines.length) return;
    const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
    this.text.setSelectionRange(start, start + lines[number - 1].length);
    this.text.scrollTop = (this.text.scrollHeight * (number - 3)) / lines.length;
  }
}
