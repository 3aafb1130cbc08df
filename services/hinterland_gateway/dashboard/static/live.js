// Keeps the page current, and sends its forms. A part marked data-live is replaced when the gateway draws it otherwise.
const POLL_MS = 1000;
const TOAST_MS = 6000;
const byId = (id) => document.getElementById(id);
let stamp = null;
let redraws = 0;
let toastTimer = null;

// Marks the field of this name, and gives its label.
function blame(form, place) {
  const field = form?.querySelector(`[name="${CSS.escape(place)}"]:not([type="hidden"])`);
  if (!field) return place;
  field.ariaInvalid = "true";
  field.closest("details")?.setAttribute("open", "");
  if (field === form.querySelector("[aria-invalid]")) field.focus();
  return field.ariaLabel ?? field.labels[0]?.firstChild.textContent.trim() ?? place;
}

export async function failure(response, form) {
  const reply = await response.json().catch(() => null);
  const lines = reply?.errors?.map(({ place, cause }) => (place ? `${blame(form, place)}: ${cause}` : cause));
  return lines?.join("\n") ?? `The gateway answered ${response.status}.`;
}

export async function parsed(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

export function notice(text) {
  return Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", textContent: text });
}

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), TOAST_MS + 40 * text.length);
}

function isInUse(part) {
  const selection = getSelection();
  const isSelected = !selection.isCollapsed && part.contains(selection.anchorNode);
  return isSelected || part.querySelector("form[data-edited], :is(input:not([type=checkbox]), select, textarea):focus, :active") !== null;
}

function replace(part, fresh) {
  for (const { id } of part.querySelectorAll("details[open]")) {
    fresh.querySelector(`#${CSS.escape(id)}`)?.setAttribute("open", "");
  }
  if (part.outerHTML === fresh.outerHTML) return;
  const focused = part.contains(document.activeElement) ? document.activeElement : null;
  const offsets = [...part.querySelectorAll(".scroll")].map((pane) => [pane.scrollLeft, pane.scrollTop]);
  part.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((pane, index) => pane.scrollTo(...(offsets[index] ?? [0, 0])));
  if (focused) {
    const sameLink = [...fresh.querySelectorAll("a")].find((a) => a.href === focused.href);
    (byId(focused.id) ?? sameLink)?.focus({ preventScroll: true });
  }
}

// Says whether every part could be brought up to date.
export async function redraw() {
  const parts = [...document.querySelectorAll("[data-live]")];
  if (!parts.length) return true;
  const turn = ++redraws;
  const response = await fetch(location.href);
  if (response.status >= 429) throw new Error(await failure(response));
  const page = await parsed(response);
  if (turn !== redraws) return false;
  if (parts.some((part) => !page.getElementById(part.id))) location.reload();
  const free = parts.filter((part) => !isInUse(part) && page.getElementById(part.id));
  free.forEach((part) => replace(part, page.getElementById(part.id)));
  document.dispatchEvent(new Event("redrawn"));
  return free.length === parts.length;
}

async function poll() {
  if (!document.hidden && byId("pause").ariaPressed === "false") {
    try {
      const response = await fetch("/dashboard/stamp");
      if (response.status === 401) return location.reload();
      if (!response.ok) throw new Error(await failure(response));
      const latest = (await response.json()).stamp;
      if (latest !== stamp && (await redraw())) stamp = latest;
      byId("offline").hidden = true;
    } catch {
      byId("offline").hidden = false;
    }
  }
  setTimeout(poll, POLL_MS);
}

async function send(form, button) {
  const complain = (text) => (form.matches(".fields, .stack") ? form.append(notice(text)) : toast(`Not done. ${text}`));
  form.querySelector(".notice")?.remove();
  button.ariaDisabled = "true";
  try {
    const body = new URLSearchParams(new FormData(form));
    const response = await fetch(form.getAttribute("action"), { method: "POST", body });
    if (!response.ok) return complain(await failure(response, form));
    const { message, show } = await response.json();
    toast(message);
    delete form.dataset.edited;
    button.focus();
    if (show) history.pushState(null, "", `?${new URLSearchParams(show)}`);
    stamp = null;
  } catch {
    complain("The gateway does not answer.");
  } finally {
    button.ariaDisabled = null;
  }
}

document.addEventListener("input", ({ target }) => {
  target.ariaInvalid = null;
  target.closest("form[data-action]")?.setAttribute("data-edited", "");
});
// A choice in a table's row that is left unsent must not freeze the table.
document.addEventListener("focusout", ({ target, relatedTarget }) => {
  const form = target.closest("td form");
  if (form && !form.contains(relatedTarget)) delete form.dataset.edited;
});
document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-action]")) return;
  event.preventDefault();
  const { question } = event.target.dataset;
  if (!event.submitter.ariaDisabled && (!question || confirm(question))) send(event.target, event.submitter);
});
addEventListener("popstate", () => (stamp = null));
byId("pause").addEventListener("click", ({ target }) => {
  target.ariaPressed = String(target.ariaPressed === "false");
  target.textContent = target.ariaPressed === "true" ? "Paused" : "Live";
});
poll();
