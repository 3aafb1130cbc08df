// The set-up form. Once the service has the site, it goes on to the import.
import { failure, notice, toast } from "./live.js";
import { replanned } from "./replanning.js";

const [form, verdict] = ["start", "verdict"].map((id) => document.getElementById(id));

async function setUp() {
  const response = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
  if (!response.ok) return failure(response, form);
  const sent = await response.json();
  const { is_planned, refused } = await replanned(sent);
  if (refused.length) return refused.join("\n");
  if (!is_planned) return "It is stored, but the barge service has not answered yet. The overview shows when it has.";
  location.assign(`/import?${new URLSearchParams({ scope: sent.scope })}`);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  event.submitter.disabled = true;
  const complaint = await setUp().catch(() => "The gateway does not answer.");
  verdict.replaceChildren(...(complaint ? [notice(complaint)] : []));
  // The field at fault gets the focus, and may lie far above the notice.
  if (complaint) toast(complaint);
  event.submitter.disabled = false;
});

document.getElementById("more")?.addEventListener("click", () => {
  const rows = document.querySelector("#barges tbody");
  const row = rows.firstElementChild.cloneNode(true);
  for (const input of row.querySelectorAll("input")) {
    input.name = input.name.replace(/\d+$/, rows.children.length);
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, rows.children.length + 1);
    input.value = "";
  }
  rows.append(row);
  row.querySelector("input").focus();
});
