// Drawing for the live pages. Text enters the page only as text nodes, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const colour = (name) => `var(--${name})`;
const figure = (value) => value == null ? "" : value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 1 });
// Indexed names differ at their ends.
const shorten = (text, length) => text.length <= length ? text : length < 5 ? text.slice(0, length - 1) + "…" : text.slice(0, length - 3) + "…" + text.slice(-2);
const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function canvas(holder, height, label) {
  const width = Math.max(300, holder.clientWidth);
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  holder.replaceChildren(picture);
  return [picture, width];
}

function legend(entries) {
  return html("div", { class: "legend" }, ...entries.map(([label, fill]) => html("span", {}, html("i", { style: `background:${fill}` }), label)));
}

function drawFigures(holder, pairs) {
  holder.replaceChildren(...pairs.map(([label, value]) => html("div", {}, html("b", {}, value), html("span", {}, label))));
}

// columns: [heading, isNumber]
function drawTable(holder, columns, rows) {
  const line = (tag, cells) => html("tr", {}, ...cells.map((cell, at) => html(tag, columns[at][1] ? { class: "number" } : {}, cell)));
  const body = html("tbody");
  for (const row of rows) body.append(line("td", row));
  holder.replaceChildren(html("table", {}, html("thead", {}, line("th", columns.map(([heading]) => heading))), body));
}

function ticks(low, high) {
  const rough = (high - low) / 4, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

// Values from the worst-off on: `bars` filled, `line` as steps over them. Each is {label, values}.
function drawWorstFirst(holder, { bars, line, names = [], proven = 0, format = figure }) {
  const [picture, width] = canvas(holder, 280, "Values, worst-off first");
  const series = [bars, line].filter((each) => each && each.values.length);
  const [low, high] = extent([0, ...series.flatMap((each) => each.values)]);
  const marks = ticks(low, high > low ? high : low + 1), count = Math.max(...series.map((each) => each.values.length));
  const left = 58, bottom = 252, slot = (width - left - 6) / count;
  const x = (rank) => left + rank * slot, y = (value) => bottom - (value - marks[0]) / (marks.at(-1) - marks[0]) * (bottom - 10);
  for (const mark of marks) {
    picture.append(svg("line", { class: "grid", x1: left, x2: width, y1: y(mark), y2: y(mark) }),
      svg("text", { x: left - 6, y: y(mark) + 4, "text-anchor": "end" }, format(mark)));
  }
  const steps = (values, start) => values.map((value, at) => `L${x(start + at)},${y(value)}H${x(start + at + 1)}`).join("");
  if (slot >= 5) {
    bars.values.forEach((value, rank) => picture.append(svg("rect", {
      class: "bar", x: x(rank) + slot * 0.1, width: slot * 0.8, y: Math.min(y(value), y(0)), height: Math.max(1, Math.abs(y(value) - y(0))),
      fill: colour(rank < proven ? "green" : "blue"),
    }, svg("title", {}, `${names[rank] ?? `Rank ${rank + 1}`}: ${format(value)}`))));
  } else {
    for (const [start, end, fill] of [[0, proven, "green"], [proven, count, "blue"]]) {
      picture.append(svg("path", { class: "bar", fill: colour(fill), d: `M${x(start)},${y(0)}${steps(bars.values.slice(start, end), start)}V${y(0)}Z` }));
    }
  }
  if (series.includes(line)) picture.append(svg("path", { class: "steps", fill: "none", stroke: colour("orange"), "stroke-width": 2, d: "M" + steps(line.values, 0).slice(1) }));
  if (names.length && slot >= 40) {
    names.forEach((name, rank) => picture.append(svg("text", { x: x(rank + 0.5), y: bottom + 18, "text-anchor": "middle" }, shorten(name, Math.floor(slot / 7)))));
  } else {
    picture.append(svg("text", { x: left, y: bottom + 18 }, "worst off"), svg("text", { x: width - 6, y: bottom + 18, "text-anchor": "end" }, `best off of ${figure(count)}`));
  }
  holder.append(legend([
    ...(proven ? [["proven optimal", colour("green")]] : []),
    ...(proven < bars.values.length ? [[bars.label, colour("blue")]] : []),
    ...(series.includes(line) ? [[line.label, colour("orange")]] : []),
  ]));
}

// nodes: {name, x, y, fill, hint, marked} with x and y from 0 to 1. edges: {from, to, active} by index.
function drawNetwork(holder, nodes, edges, height) {
  const [picture, width] = canvas(holder, height, "The agents' network");
  const labelled = nodes.length <= 40, margin = labelled ? 48 : 10;
  const rows = labelled ? 1 : Math.min(60, new Set(nodes.map((node) => node.y)).size);
  const radius = Math.max(2.2, Math.min(9, 0.13 * Math.sqrt(width * height / nodes.length), 0.42 * height / rows + 1));
  const x = (node) => margin + node.x * (width - 2 * margin), y = (node) => 12 + node.y * (height - (labelled ? 42 : 24));
  for (const { from, to, active } of edges) {
    picture.append(svg("line", { class: active ? "edge active" : "edge", x1: x(nodes[from]), y1: y(nodes[from]), x2: x(nodes[to]), y2: y(nodes[to]) }));
  }
  for (const node of nodes) {
    picture.append(svg("circle", { class: node.marked ? "marked" : "", cx: x(node), cy: y(node), r: node.marked ? Math.max(6, radius) : radius, fill: node.fill },
      svg("title", {}, `${node.name}: ${node.hint}`)));
  }
  for (const node of nodes.filter((each) => labelled || each.marked).slice(0, 40)) {
    const anchor = x(node) < 40 ? "start" : x(node) > width - 40 ? "end" : "middle";
    picture.append(svg("text", { class: "name", x: x(node), y: Math.min(height - 2, y(node) + Math.max(6, radius) + 13), "text-anchor": anchor }, shorten(node.name, 14)));
  }
}

// Leaves take successive places, and a parent sits over its children. Agents outside the tree fill rows below it.
function treeLayout(agents) {
  const index = new Map(agents.map((agent, at) => [agent.name, at]));
  const places = agents.map((agent) => ({ parent: index.get(agent.parent), children: [], x: 0, y: 0 }));
  places.forEach((place) => places[place.parent]?.children.push(place));
  const roots = places.filter((place) => place.parent === undefined), loose = roots.filter((place) => !place.children.length);
  const order = [], stack = roots.filter((place) => place.children.length);
  let leaves = 0, rows = 0;
  while (stack.length) {
    const place = stack.pop();
    order.push(place);
    rows = Math.max(rows, place.y + 1);
    if (!place.children.length) place.x = leaves++;
    for (const child of place.children.toReversed()) { child.y = place.y + 1; stack.push(child); }
  }
  for (const place of order.reverse()) {
    place.x = place.children.length ? (place.children[0].x + place.children.at(-1).x) / 2 : leaves > 1 ? place.x / (leaves - 1) : 0.5;
  }
  const perRow = Math.ceil(Math.sqrt(loose.length * 3));
  loose.forEach((place, at) => Object.assign(place, { x: (at % perRow + 0.5) / perRow, y: rows + Math.floor(at / perRow) }));
  const deepest = extent(places.map((place) => place.y))[1];
  return places.map(({ parent, x, y }) => ({ parent, x, y: deepest ? y / deepest : 0.5 }));
}
