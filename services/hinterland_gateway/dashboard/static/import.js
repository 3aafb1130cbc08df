// Sends the chosen file twice: first as a trial, and for real once the planner confirms.
import { failure, notice } from "./live.js";

const [form, picker, drop, receipt] = ["import", "file", "drop", "receipt"].map((id) => document.getElementById(id));
let latest = 0;
let tried = {};

async function upload(isTrial) {
  const [file] = picker.files;
  if (!file) return;
  const query = new URLSearchParams({ name: file.name.trim().slice(-200), dry_run: isTrial });
  for (const [name, value] of new FormData(form)) {
    const values = name === "column" ? value.split(";") : [value];
    values.filter((text) => text.trim()).forEach((text) => query.append(name, text.trim()));
  }
  // Leaving a field reports a change that the trial may have seen already, and must not take the button away.
  if (isTrial && tried.file === file && tried.query === `${query}`) return;
  tried = { file, query: `${query}` };
  const turn = ++latest;
  receipt.textContent = `${isTrial ? "Reading" : "Sending"} ${file.name}…`;
  let shown;
  try {
    const response = await fetch(`/dashboard/import?${query}`, { method: "POST", body: file });
    shown = response.ok
      ? new DOMParser().parseFromString(await response.text(), "text/html").body.firstElementChild
      : notice(await failure(response));
  } catch {
    shown = notice("The file has changed since you chose it, or the gateway does not answer. Choose the file again.");
  }
  if (turn === latest) receipt.replaceChildren(shown);
}

if (form) {
  form.addEventListener("change", () => upload(true));
  form.addEventListener("submit", (event) => event.preventDefault());
  // Without this, choosing the same file again after mending it would go unnoticed.
  picker.addEventListener("click", () => {
    picker.value = "";
    receipt.replaceChildren();
  });
  receipt.addEventListener("click", ({ target }) => target.id === "send" && upload(false));
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", kind === "dragover");
      if (kind === "drop" && event.dataTransfer.files.length) {
        picker.files = event.dataTransfer.files;
        upload(true);
      }
    });
  }
}
