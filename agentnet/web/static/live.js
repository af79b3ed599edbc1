// What the pages of running processes share.
const POLL_MILLISECONDS = 500, MOST_ROWS = 200;

const get = (path) => fetch(new URL(path, location.origin + location.pathname));
const getIfThere = async (path) => get(path).then((reply) => reply.ok ? reply.json() : null);

function showPhase(phase) {
  Object.assign(byId("phase"), { textContent: phase, className: `badge ${phase}` });
}

const when = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

// When a decision was made, how long it holds, and without whom.
function circumstances(decision, lapsed) {
  return [
    decision.time && ["optimal", "feasible"].includes(decision.status) && `Decided on ${when(decision.time)}.`,
    decision.valid_until && `${lapsed ? "It lapsed on" : "It holds until"} ${when(decision.valid_until)}.`,
    decision.draw && `Any ties were settled by the draw “${decision.draw}”.`,
    decision.absent.length && `Absent: ${shorten(decision.absent.join(", "), 400)}.`,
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

function withoutDecision(result) {
  if (result.error) return `Round ${result.round} failed.`;
  if (result.status === "unknown") return "The run was stopped before it found an assignment.";
  if (result.status !== "infeasible") return "";
  return result.conflict.length ? `Infeasible. These agents' requirements clash: ${result.conflict.join(", ")}.` : "Infeasible.";
}
