const report = JSON.parse(byId("data").textContent);
const shade = (rank) => rank === undefined ? "#c5cdd6" : `color-mix(in oklch decreasing hue, #1f5c9e ${Math.round(100 * rank)}%, #f0902a)`;
// An expression stands between backticks.
const prose = (text) => text.split(/`([^`]+)`/).map((piece, at) => at % 2 ? html("code", {}, piece) : piece);
const pictures = [];

function spread(nodes) {
  const [[left, right], [top, bottom]] = ["x", "y"].map((axis) => extent(nodes.map((node) => node[axis])));
  return nodes.map((node) => ({
    ...node, fill: shade(node.rank),
    x: right > left ? (node.x - left) / (right - left) : 0.5, y: bottom > top ? (node.y - top) / (bottom - top) : 0.5,
  }));
}

function drawChart(holder, { values, names, line, percent, label = "this decision" }) {
  const format = (value) => percent ? `${figure(100 * value)}%` : figure(value);
  drawWorstFirst(holder, { bars: { label, values }, line: { label: "the best total, also worst-off first", values: line }, names, format });
}

function drawGraph(holder, { nodes, edges, ends: [worst, best] }) {
  drawNetwork(holder, spread(nodes), edges, nodes.length > 20 ? 380 : 280);
  holder.append(legend([
    ...(worst === best ? [] : [[`worst off (${worst})`, shade(0)]]), [worst === best ? best : `best off (${best})`, shade(1)],
    ...(nodes.some((node) => node.rank === undefined) ? [["only sets requirements", shade()]] : []),
  ]));
}

function tableOf({ columns, rows }) {
  const cell = (tag) => (text, at) => html(tag, { class: columns[at][1] }, ...(columns[at][1] === "why" ? prose(text) : [text]));
  const body = html("tbody");
  for (const row of rows) body.append(html("tr", {}, ...row.map(cell("td"))));
  const head = html("thead", {}, html("tr", {}, ...columns.map(([heading]) => heading).map(cell("th"))));
  const widths = columns.slice(0, -1).map(([heading], at) => Math.min(14, Math.max(heading.length, ...rows.slice(0, 500).map((row) => row[at].length))));
  const style = `--others:${widths.map((width) => `minmax(0, ${width + 2}fr)`).join(" ")}`;
  return html("table", { class: columns.at(-1)[1] === "why" ? "reasoned" : "", style }, head, body);
}

// A wide table comes in several, so that each fits the page.
function slices({ columns, rows }, width) {
  const lengths = columns.map(([heading], at) => 2 + Math.max(heading.length, ...rows.slice(0, 500).map((row) => row[at].length)));
  const found = [];
  for (let start = 1, end; start < columns.length; start = end) {
    let used = lengths[0] + lengths[start];
    for (end = start + 1; end < columns.length && used + lengths[end] <= width; end++) used += lengths[end];
    const cut = (list) => [list[0], ...list.slice(start, end)];
    found.push({ columns: cut(columns), rows: rows.map(cut) });
  }
  return found;
}

function sectionOf({ id, kind = "", heading, paragraphs = [], items = [], table, chart, network }) {
  const section = html("section", { class: kind, ...(id && { id }) }, html("h2", {}, heading), ...paragraphs.map((text) => html("p", {}, ...prose(text))));
  const holder = section.appendChild(html("div"));
  if (items.length) holder.appendChild(html("ul")).append(...items.map((text) => html("li", {}, ...prose(text))));
  if (table && kind === "layout") pictures.push(() => holder.replaceChildren(...slices(table, Math.min(holder.clientWidth, 700) / 8).map(tableOf)));
  else if (table) holder.append(tableOf(table));
  if (chart) pictures.push(() => drawChart(holder, chart));
  if (network) pictures.push(() => drawGraph(holder, network));
  return section;
}

document.title = byId("title").textContent = report.title;
byId("lead").textContent = report.lead;
byId("remarks").append(...report.remarks.map((text) => html("p", {}, ...prose(text))));
for (const section of report.sections) byId("sections").append(sectionOf(section));
const drawPictures = () => pictures.forEach((draw) => draw());
drawPictures();
addEventListener("resize", drawPictures);
