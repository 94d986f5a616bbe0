// The steps, the example, and the handing of a result to another step.

import { Step, ask } from "./step.js";
import { openTab } from "./tabs.js";

const steps = new Map([...document.querySelectorAll("section")].map((own) => [own.id, new Step(own)]));
const typed = (step) => {
  const { text, loaded } = step.sources.get("data");
  return text.value.trim() && text.value !== loaded;
};
const replaceable = (some) => !some.some(typed) || confirm("Replace the table that you entered?");

document.querySelector("#example").addEventListener("click", async () => {
  if (!replaceable([...steps.values()])) return;
  const found = await ask("example");
  document.querySelector("#example-status").textContent = found.error ?? "All four steps are filled in.";
  if (!found.error) for (const [name, step] of steps) step.fill(found[name]);
});

for (const button of document.querySelectorAll("[data-to]")) {
  const [from, to] = [button.closest("section").id, button.dataset.to].map((name) => steps.get(name));
  button.addEventListener("click", async () => {
    const answer = await fetch(`jobs/${from.job.id}/${from.job.next}`).catch(() => null);
    if (!answer?.ok) return from.showError({ error: "This result is gone. Run the step again." });
    if (!replaceable([to])) return;
    const data = new File([await answer.blob()], from.job.next);
    await to.fill({ data, ...to.settings(), ...from.job.onward?.[to.name] });
    openTab(to.name);
    scrollTo(0, 0);
    to.part(".choose").focus({ preventScroll: true });
  });
}

// A file that misses its box must not replace the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
