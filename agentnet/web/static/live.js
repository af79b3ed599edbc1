// What the pages of running processes share.
const POLL_MILLISECONDS = 500, MOST_ROWS = 200;

const get = (path) => fetch(new URL(path, location.origin + location.pathname));
const getIfThere = async (path) => get(path).then((reply) => reply.ok ? reply.json() : null);

function showPhase(phase) {
  Object.assign(byId("phase"), { textContent: phase, className: `badge ${phase}` });
}

const when = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

// A decision that was shed has ended before its time, of which there is then nothing to say.
function validity(end, lapsed) {
  if (!lapsed) return `The last decision holds until ${when(end)}.`;
  return new Date(end) <= new Date() && `The last decision lapsed on ${when(end)}.`;
}

// When a decision was made, how long it holds, and without whom.
function circumstances(decision, lapsed) {
  return [
    decision.time && ["optimal", "feasible"].includes(decision.status) && `Decided on ${when(decision.time)}.`,
    decision.valid_until && validity(decision.valid_until, lapsed),
    decision.draw && `Any ties were settled by the draw “${decision.draw}”.`,
    decision.absent.length && `Absent: ${shorten(decision.absent.join(", "), 400)}.`,
    ...Object.entries(decision.excluded).slice(0, 10).map(([name, cause]) => `Excluded: ${name}, since ${cause}.`),
  ].filter(Boolean).join(" ");
}

function showAlert(lines) {
  const text = lines.filter(Boolean).join("\n");
  Object.assign(byId("error"), { textContent: text, hidden: !text });
}

function drawAssignment(holder, assignment) {
  const rows = Object.entries(assignment).map(([name, value]) => [name, String(value)]);
  if (!rows.length) return holder.replaceChildren();
  const more = rows.length > MOST_ROWS ? [[`and ${figure(rows.length - MOST_ROWS)} more, at /result`, ""]] : [];
  drawTable(holder, [["Variable"], ["Value", true]], [...rows.slice(0, MOST_ROWS), ...more]);
}

function withoutDecision(result, lapsed = false) {
  if (result.error) return `Round ${result.round} failed.`;
  if (result.status === "unknown" && !lapsed) return "The run was stopped before it found an assignment.";
  if (result.status !== "infeasible") return "";
  return result.conflict.length ? `Infeasible. These agents' requirements clash: ${result.conflict.join(", ")}.` : "Infeasible.";
}
