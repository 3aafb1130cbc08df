// Shows that the service is replanning, until its plan has taken in what was sent.
const LOOK_MS = 300;
const PATIENCE_MS = 45000;
let waiting = 0;

// Gives { is_planned, refused }. Events that change nothing bring no new plan, so the wait has an end.
export async function replanned({ scope, revision, events = "" }) {
  const sign = document.getElementById("replanning");
  const address = `/dashboard/voyages/outcome?${new URLSearchParams({ scope, revision, events })}`;
  const deadline = Date.now() + PATIENCE_MS;
  let outcome = { is_planned: false, refused: [] };
  waiting += 1;
  sign.hidden = false;
  while (!outcome.is_planned && !outcome.refused.length && Date.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
    const response = await fetch(address).catch(() => null);
    if (response?.ok) outcome = await response.json();
  }
  waiting -= 1;
  sign.hidden = waiting === 0;
  return outcome;
}
