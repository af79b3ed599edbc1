// An agent's own page: the values in force, what they wait for, and the load on each limit that it keeps.
let lastText = "";

const isPending = (status) => Object.keys(status.pending ?? {}).length > 0;
const staleReadings = (status) => Object.keys(status.readings ?? {}).filter((name) => status.readings[name] === "stale");
const listed = (names) => shorten(names.join(", "), 200);

// The most pressing thing to say of the agent, in one word.
function state(status) {
  if (status.shedding) return "shedding";
  if (status.lapsed) return "lapsed";
  if (status.rejected) return "rejected";
  if (staleReadings(status).length) return "stale";
  if (status.phase === "failed") return "failed";
  if (status.infeasible) return "infeasible";
  if (status.limits?.some((limit) => !limit.holds) && status.round) return "exceeded";
  if (isPending(status) || status.unfollowed) return "pending";
  return status.phase;
}

function drawAlerts(status, share) {
  showAlert([
    status.rejected && `The latest edit was not taken, so the last good part applies. ${status.rejected}`,
    staleReadings(status).length && `There is no recent reading of ${listed(staleReadings(status))}, so the safe value applies.`,
    status.broker_connected === false && "There is no connection to the MQTT broker.",
    status.infeasible && "No decision meets all requirements.",
    status.shedding ? "Load is shed, so the fallbacks apply." : share?.lapsed && "The decision has lapsed, so the fallbacks apply.",
    share?.error,
    share?.outdated && "This was decided for an earlier version of the part.",
  ]);
}

function drawStanding(status, share) {
  const labelled = (label, values) => Object.entries(values).slice(0, 8)
    .map(([name, value]) => [status.agents.length > 1 ? `${label} of ${name}` : label, figure(value)]);
  let outcome = share.status;
  if (share.error) outcome = "failed";
  if (share.lapsed && !status.infeasible) outcome = status.shedding ? "shed" : "lapsed";
  drawFigures(byId("figures"), [
    ["round", figure(share.round)],
    ["status", outcome],
    ...labelled(status.objective === "min" ? "cost" : "utility", share.utilities),
    ...labelled("weight", share.weights),
    ...labelled("priority", share.priorities),
    ...share.disclosed ? [["disclosed", share.disclosed]] : [],
  ]);
}

function drawValues(status, share) {
  const setpoint = status.setpoint;
  const atFallbacks = setpoint ? setpoint.source === "fallback" : share?.lapsed;
  let title = setpoint ? "In force" : "Decision";
  if (atFallbacks) title = "In force: the fallbacks";
  byId("decision-title").textContent = title;
  byId("claim").textContent = share?.round ? `${withoutDecision(share, share.lapsed)} ${circumstances(share, share.lapsed)}` : "No round has ended yet.";
  const values = { ...share?.assignment, ...setpoint?.values };
  if (!isPending(status)) return drawAssignment(byId("decision"), values);
  const pending = new Map(Object.entries(status.pending));
  const names = [...new Set([...pending.keys(), ...Object.keys(values)])].slice(0, MOST_ROWS);
  drawTable(byId("decision"), [["Variable"], ["Value", true], ["Decided", true], ["Waits for"]], names.map((name) => [
    name,
    Object.hasOwn(values, name) ? String(values[name]) : "none",
    String(pending.get(name)?.decided ?? ""),
    listed(pending.get(name)?.waits_for ?? []),
  ]));
}

function drawWaiting(status) {
  const lines = [
    status.unfollowed && "Its equipment has not yet followed the latest change.",
    status.awaited?.length && `Its limits wait for ${listed(status.awaited)} to follow the decision.`,
    status.waiting_seconds >= 2 && `The handover has waited for ${Math.round(status.waiting_seconds)} s.`,
  ].filter(Boolean);
  Object.assign(byId("waiting"), { textContent: lines.join(" "), hidden: !lines.length });
}

// The load as a bar, with a mark at the bound. Both are measured from 0, or from the lesser if that is negative.
function gauge(limit) {
  const [low, high] = extent([0, limit.load, limit.bound]);
  const share = (value) => `${100 * (value - low) / (high - low || 1)}%`;
  return html("div", { class: "gauge", role: "img", "aria-label": `${figure(limit.load)} against ${figure(limit.bound)}` },
    html("i", { style: `width:${share(limit.load)}` }), html("b", { style: `left:${share(limit.bound)}` }));
}

function drawLimits(limits) {
  byId("kept").hidden = !limits.length;
  byId("limits").replaceChildren(...limits.map((limit) => {
    const hasLoad = "load" in limit;
    const words = [
      hasLoad && `${figure(limit.load)}, of ${limit.symbol.startsWith("<") ? "at most" : "at least"} ${figure(limit.bound)}`,
      limit.holds ? !hasLoad && "holds" : "exceeded",
      limit.shed && "shed",
    ];
    return html("div", { class: limit.holds && !limit.shed ? "limit" : "limit broken" },
      html("code", {}, limit.text), html("span", {}, words.filter(Boolean).join(" · ")), ...hasLoad ? [gauge(limit)] : []);
  }));
}

function draw(status, share) {
  byId("names").textContent = shorten(status.agents.map((agent) => agent.name).join(", "), 80);
  byId("summary").textContent = status.connected ? "" : "no link to the coordinator";
  drawAlerts(status, share);
  drawLimits(status.limits ?? []);
  drawValues(status, share);
  drawWaiting(status);
  const notes = share?.notes ?? [];
  byId("noted").hidden = !notes.length;
  byId("notes").replaceChildren(...notes.map((note) => html("p", {}, note)));
  byId("figures").hidden = byId("company").hidden = !share?.round;
  if (!share?.round) return;
  drawStanding(status, share);
  const trustees = share.trustees.length ? `. Trustees: ${share.trustees.join(", ")}.` : "";
  byId("parties").textContent = shorten(share.parties.join(", "), 2000) + trustees;
}

async function poll() {
  try {
    const status = await getIfThere("status");
    const share = await getIfThere("result");
    // The counts of messages change all the time, and to draw anew would undo a selection or a scroll.
    const text = JSON.stringify([{ ...status, agents: null, traffic: null, bytes: null }, share]);
    if (text !== lastText) draw(status, share);
    lastText = text;
    showPhase(state(status));
  } catch (error) {
    showPhase("offline");
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

poll();
