let lastText = "";

function draw(status, share) {
  byId("names").textContent = shorten(status.agents.map((agent) => agent.name).join(", "), 80);
  byId("summary").textContent = status.connected ? "" : "no link to the coordinator";
  showAlert([
    status.rejected && `The latest edit was not taken, so the last good part applies. ${status.rejected}`,
    share?.lapsed && "The decision has lapsed, so the fallbacks apply.",
    share?.error, share?.outdated && "This was decided for an earlier version of the part.", ...share?.notes ?? [],
  ]);
  byId("figures").hidden = byId("company").hidden = !share;
  byId("decision-title").textContent = share?.lapsed ? "Fallbacks" : "Decision";
  byId("claim").textContent = !share ? "No round has ended yet." : `${share.lapsed ? "" : withoutDecision(share)} ${circumstances(share, share.lapsed)}`;
  if (!share) return;
  const word = status.objective === "min" ? "cost" : "utility", utilities = Object.entries(share.utilities).slice(0, 8);
  drawFigures(byId("figures"), [
    ["round", figure(share.round)], ["status", share.lapsed ? "lapsed" : share.error ? "failed" : share.status],
    ...utilities.map(([name, value]) => [status.agents.length > 1 ? `${word} of ${name}` : word, figure(value)]),
    ...[["weight", share.weights], ["priority", share.priorities]].flatMap(([label, values]) =>
      Object.entries(values).slice(0, 8).map(([name, value]) => [status.agents.length > 1 ? `${label} of ${name}` : label, figure(value)])),
    ...share.disclosed ? [["disclosed", share.disclosed]] : [],
  ]);
  drawAssignment(byId("decision"), share.assignment);
  byId("parties").textContent = shorten(share.parties.join(", "), 2000) + (share.trustees.length ? `. Trustees: ${share.trustees.join(", ")}.` : "");
}

async function poll() {
  try {
    const status = await getIfThere("status"), share = await getIfThere("result"), text = JSON.stringify([status.connected, status.rejected, share]);
    if (text !== lastText) draw(status, share);
    lastText = text;
    showPhase(status.lapsed ? "lapsed" : status.rejected ? "rejected" : status.phase);
  } catch (error) {
    showPhase("offline");
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

poll();
