// The one dialog of a page. The gateway draws its content; a change is priced before it can be confirmed.
import { failure, notice, parsed, redraw, toast } from "./live.js";
import { replanned } from "./replanning.js";

const dialog = document.getElementById("dialog");
const NO_ANSWER = "The gateway does not answer.";
const inputsOf = (form) => [...form.querySelectorAll("input:not([type=hidden]), select")];
const keyOf = (input) => (input.type === "checkbox" ? `${input.name} ${input.value}` : input.name);
const stateOf = (input) => (input.type === "checkbox" ? input.checked : input.value);
// Counts what outdates an answer that is on its way: an edit, another dialog, or closing it.
let turn = 0;
let asOpened = new Map();

function post(address, step, body) {
  const query = new URLSearchParams({ scope: document.getElementById("frame").dataset.scope, step });
  return fetch(`${address}?${query}`, { method: "POST", body: new URLSearchParams(body) });
}

function show(content) {
  turn += 1;
  dialog.replaceChildren(content);
  if (!dialog.open) dialog.showModal();
  asOpened = new Map(inputsOf(content).map((input) => [keyOf(input), stateOf(input)]));
  (inputsOf(content)[0] ?? content.querySelector("footer :is(.primary, a):not([hidden])")).focus();
}

function offer(form, step) {
  for (const button of form.querySelectorAll("button[value]")) {
    button.hidden = button.disabled = button.value !== step;
  }
}

// Shows the latest values. The planner's own edits stay, except where the other change is to the same field.
function overtaken(form, fresh) {
  const [before, mine] = [asOpened, new Map(inputsOf(form).map((input) => [keyOf(input), stateOf(input)]))];
  show(fresh);
  for (const input of inputsOf(fresh).filter((input) => before.has(keyOf(input)))) {
    const [was, typed] = [before.get(keyOf(input)), mine.get(keyOf(input))];
    if (stateOf(input) === was) {
      input[input.type === "checkbox" ? "checked" : "value"] = typed;
    } else {
      const textContent = typed === was ? "Changed meanwhile" : `Changed meanwhile; you had ${typed || "nothing"}`;
      input.closest("label").append(Object.assign(document.createElement("small"), { className: "theirs", textContent }));
    }
  }
}

async function follow(sent) {
  dialog.close();
  document.dispatchEvent(new Event("acted"));
  const { is_planned, refused } = await replanned(sent);
  await redraw().catch(() => null);
  if (refused.length) toast(`Not done. ${refused.join("\n")}`);
  else toast(is_planned ? "Done. The plan is up to date." : "It is stored, but no new plan has come of it yet.");
}

async function take(form, step) {
  const [mine, verdict, button] = [++turn, form.querySelector("#verdict"), form.querySelector(`[value=${step}]`)];
  const working = step === "price" ? "Working out the cost…" : "Sending…";
  verdict.replaceChildren(Object.assign(document.createElement("p"), { className: "working", textContent: working }));
  button.disabled = true;
  try {
    const response = await post(form.getAttribute("action"), step, new FormData(form));
    if (step === "send" && response.ok) return follow(await response.json());
    const answer = response.ok || response.status === 409 ? (await parsed(response)).body.firstElementChild : null;
    if (mine !== turn) return;
    if (response.status === 409) return overtaken(form, answer);
    verdict.replaceChildren(answer ?? notice(await failure(response, form)));
    offer(form, answer ? "send" : step);
    if (answer) form.querySelector("[value=send]").focus();
  } catch {
    verdict.replaceChildren(notice(NO_ANSWER));
    offer(form, step);
  }
}

export async function openDialog(name, about) {
  try {
    const response = await post(`/dashboard/voyages/${name}`, "open", { about });
    if (!response.ok) return toast(await failure(response));
    const form = (await parsed(response)).body.firstElementChild;
    show(form);
    if (form.matches("[data-priced]") && !inputsOf(form).length) await take(form, "price");
  } catch {
    toast(NO_ANSWER);
  }
}

export async function openCard(address) {
  const card = (await parsed(await fetch(address))).querySelector("#card .sheet");
  if (card) show(card);
  else location.assign(address);
}

dialog?.addEventListener("submit", (event) => {
  event.preventDefault();
  take(event.target, event.submitter.value);
});
// Enter in a field presses the button that is on show.
dialog?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  dialog.querySelector("button[value]:not([hidden])").click();
});
dialog?.addEventListener("input", ({ target: { form } }) => {
  if (!form.matches("[data-priced]")) return;
  turn += 1;
  form.querySelector("#verdict").replaceChildren();
  offer(form, "price");
});
dialog?.addEventListener("click", ({ target }) => target.closest("[data-close]") && dialog.close());
dialog?.addEventListener("close", () => dialog.open || (turn += 1));
