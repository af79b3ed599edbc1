
const PHASE_COLOURS = { waiting: "grey", planning: "grey", solving: "blue", done: "green", failed: "red" };

// `latest` is the last round's result. It is also `result` unless another round has begun. `decision` is the last that had one.
let status = null, latest = null, decision = null, result = null, rounds = [], lastText = "", lastSent = new Map(), active = new Set(), rate = 0, lastPoll = 0;

const sentBy = (agent) => Object.values(agent.messages.sent).reduce((sum, count) => sum + count, 0);
const sentOf = (kind) => result ? result.stats.messages[kind] : status.agents.reduce((sum, agent) => sum + (agent.messages.sent[kind] ?? 0), 0);
const sought = (agent) => agent.name.toLowerCase().includes(byId("filter").value.trim().toLowerCase());

function drawTree() {
  const agents = status.agents, places = treeLayout(agents), filtering = byId("filter").value.trim() !== "";
  const nodes = agents.map((agent, at) => ({
    ...places[at], name: agent.name, hint: `${agent.phase}, ${agent.health}`, marked: agent.health === "away" || (filtering && sought(agent)),
    fill: colour(agent.health === "away" ? "red" : agent.phase === "done" && state() !== "done" ? "grey" : PHASE_COLOURS[agent.phase]),
  }));
  const edges = places.flatMap(({ parent }, at) => parent === undefined ? [] : [{ from: parent, to: at, active: active.has(agents[at].name) }]);
  drawNetwork(byId("tree"), nodes, edges, agents.length > 100 ? 440 : 330);
  byId("tree").append(legend([["waiting", "grey"], ["solving", "blue"], ["done", "green"], ["away or failed", "red"], ["messages flowing", "orange"]]
    .map(([label, name]) => [label, colour(name)])));
}

function claim() {
  if (result && withoutDecision(result)) return withoutDecision(result);
  if (result?.status === "optimal" && result.total == null) return `The decision is ${result.criterion}-optimal.`;
  if (result?.status === "optimal") return `The decision is ${result.criterion}-optimal, with a total of ${figure(result.total)}.`;
  if (status.proven) return `The ${figure(status.proven)} worst-off agents' values are proven optimal.`;
  if (status.algorithm === "secret") return `${Math.round(100 * status.progress)}% of the gates are computed, in secret.`;
  if (status.algorithm === "dpop") return `${Math.round(100 * status.progress)}% of the tables are joined. DPOP has no bounds until it ends.`;
  return status.bound?.length ? "The optimum lies between the bars and the line." : "Nothing is known yet.";
}

function drawChart() {
  const values = result ? result.vector : status.best ?? [], bound = (result ? result.bound : status.bound) ?? [];
  byId("chart-title").textContent = result ? "Result, worst-off first" : "Bounds, worst-off first";
  byId("claim").textContent = claim();
  if (!values.length && !bound.length) return byId("chart").replaceChildren();
  const sign = result?.objective === "min" ? -1 : 1;
  const named = Object.entries(result?.utilities ?? {}).sort((one, other) => sign * (one[1] - other[1])).map(([name]) => name);
  drawWorstFirst(byId("chart"), {
    bars: { label: result ? "decision" : "best so far", values }, line: { label: "bound", values: bound },
    names: named.length === values.length ? named : [], proven: result ? result.proven : status.proven,
  });
}

function drawAgents() {
  const utilities = new Map(Object.entries(result?.utilities ?? {})), sign = result?.objective === "min" ? -1 : 1;
  const urgency = (agent) => agent.health === "away" ? -Infinity : utilities.has(agent.name) ? sign * utilities.get(agent.name) : Infinity;
  const claims = [["Weight", latest?.weights ?? {}, 1], ["Priority", latest?.priorities ?? {}, 0]].filter(([, values]) => Object.keys(values).length);
  const found = status.agents.filter(sought).sort((one, other) => urgency(one) - urgency(other) || 0);
  byId("shown").textContent = found.length > MOST_ROWS ? `showing ${MOST_ROWS} of ${figure(found.length)}` : "";
  drawTable(byId("agents"), [["Agent"], ["Phase"], ["Health"], ["Parent"], ["Decides"], ["Sent", true], ["Received", true], [sign < 0 ? "Cost" : "Utility", true], ...claims.map(([heading]) => [heading, true])],
    found.slice(0, MOST_ROWS).map((agent) => [
      agent.name, Object.hasOwn(status.excluded, agent.name) ? "excluded" : status.absent.includes(agent.name) ? "absent" : agent.phase, agent.health, agent.parent ?? "", shorten(agent.decided.filter((name) => !name.includes("\t")).join(", "), 60),
      figure(sentBy(agent)), figure(agent.messages.received), figure(utilities.get(agent.name)),
      ...claims.map(([, values, usual]) => figure(Object.hasOwn(values, agent.name) ? values[agent.name] : usual)),
    ]));
}

function drawDecision() {
  byId("decided").hidden = !decision;
  if (!decision) return;
  byId("decision-title").textContent = status.standing ? `Decision of round ${decision.round}` : "Decision";
  if (status.lapsed || status.shedding.length) byId("decision-title").append(", no longer in force");
  byId("dates").textContent = circumstances(decision, status.lapsed || status.shedding.length > 0);
  byId("withheld").textContent = Object.keys(decision.assignment).length ? "" : "Each party knows its own values, and none revealed them.";
  drawAssignment(byId("decision"), decision.assignment);
}

function drawRounds() {
  byId("past").hidden = !status.standing;
  drawTable(byId("rounds"), [["#", true], ["Ended"], ["Outcome"], ["Worst", true], ["Total", true]], [...rounds].reverse().map((each) => [
    figure(each.round), when(1000 * each.time),
    html("span", {}, each.error ? "failed" : each.status, html("small", { class: "soft" }, each.error ?? each.cause)),
    figure(each.worst), figure(each.total),
  ]));
}

function draw() {
  if (!status) return;
  byId("summary").textContent = [status.criterion, status.algorithm, status.pass && !result && `pass ${status.pass}`].filter(Boolean).join(" · ");
  showAlert([
    status.error,
    status.infeasible && "The last round found that no decision meets all requirements.",
    status.shedding.length && `Load is shed by ${shorten(status.shedding.join(", "), 200)}, so the fallbacks apply under its limits.`,
    status.lapsed && "The last decision has lapsed, so the fallbacks apply.",
    ...result?.notes ?? [],
  ]);
  const disclosed = result ? result.disclosed : status.disclosed;
  drawFigures(byId("figures"), [
    ...disclosed ? [["disclosed", disclosed]] : [],
    ["agents joined", `${figure(status.expected - status.missing)} of ${figure(status.expected)}`],
    ["away", figure(status.agents.filter((agent) => agent.health === "away").length)],
    ["seconds", status.seconds.toFixed(1)],
    ...["UTIL", "VALUE", "SHORTCUT", "SHARE"].filter(sentOf).map((kind) => [`${kind} messages`, figure(sentOf(kind))]),
    ...result ? [] : [["messages a second", figure(Math.round(rate))]],
  ]);
  drawDecision();
  drawRounds();
  drawTree();
  drawChart();
  drawAgents();
}

function noteTraffic() {
  const sent = new Map(status.agents.map((agent) => [agent.name, sentBy(agent)])), now = performance.now();
  const gains = [...sent].map(([name, count]) => [name, count - (lastSent.get(name) ?? count)]).filter(([, gain]) => gain > 0 && status.phase === "solving");
  active = new Set(gains.map(([name]) => name));
  rate = gains.reduce((sum, [, gain]) => sum + gain, 0) / (now - lastPoll) * 1000;
  [lastSent, lastPoll] = [sent, now];
}

// A round that is over is a success only if its decision is in force.
function state() {
  if (status.phase !== "done") return status.phase;
  if (status.lapsed) return "lapsed";
  if (status.infeasible) return "infeasible";
  return status.shedding.length ? "shedding" : "done";
}

async function poll() {
  try {
    const text = await (await get("status")).text();
    if (text !== lastText || rate) {
      status = JSON.parse(text);
      if (status.round !== (latest?.round ?? 0)) [latest, decision, rounds] = await Promise.all(["result", "decision", "rounds"].map(getIfThere));
      result = ["done", "failed"].includes(status.phase) ? latest : null;
      lastText = text;
      noteTraffic();
      draw();
    }
    showPhase(state());
  } catch (error) {
    if (!result || status.standing) showPhase("offline");
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

byId("again").addEventListener("click", () => fetch(new URL("rounds", location.origin + location.pathname), { method: "POST" }));
byId("filter").addEventListener("input", draw);
addEventListener("resize", draw);
poll();
