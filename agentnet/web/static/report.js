
const report = JSON.parse(byId("data").textContent);
const format = (value) => report.percent ? `${figure(100 * value)}%` : figure(value);
const MEANINGS = {
  leximin: "Leximin makes the worst-off party as well off as possible, then the next worst, and so on.",
  sum: "This decision has the best total, however it is shared.",
  maximin: "Maximin makes the worst-off party as well off as possible, and looks no further.",
  "maximin-sum": "The worst-off party is as well off as possible; after that, the total is the best.",
};
const shade = (share) => `color-mix(in oklch decreasing hue, #1f5c9e ${Math.round(100 * share)}%, #f0902a)`;

function spread(nodes) {
  const [[left, right], [top, bottom]] = ["x", "y"].map((axis) => extent(nodes.map((node) => node[axis])));
  return nodes.map(({ x, y }) => ({ x: right > left ? (x - left) / (right - left) : 0.5, y: bottom > top ? (y - top) / (bottom - top) : 0.5 }));
}

function drawPictures() {
  const { vector, rows } = report, worst = vector[0], best = vector.at(-1);
  if (vector.length) {
    drawWorstFirst(byId("chart"), {
      bars: { label: "this decision", values: vector }, line: { label: "the best total, also worst-off first", values: report.sumVector },
      names: report.claims.length ? [] : rows.map(([name]) => name), format,
    });
  }
  const values = new Map(rows.map(([name], rank) => [name, report.utilities[rank]]));
  const places = "x" in report.nodes[0] ? spread(report.nodes) : treeLayout(report.nodes);
  const nodes = report.nodes.map(({ name }, at) => ({
    ...places[at], name, hint: values.has(name) ? format(values.get(name)) : "only sets requirements",
    fill: values.has(name) ? shade(best === worst ? 1 : (values.get(name) - worst) / (best - worst)) : "#c5cdd6",
  }));
  drawNetwork(byId("network"), nodes, report.edges, nodes.length > 40 ? 380 : 280);
  byId("network").append(legend([
    ...(vector.length ? [[`worst off (${format(worst)})`, shade(best === worst ? 1 : 0)], [`best off (${format(best)})`, shade(1)]] : []),
    ...(values.size < nodes.length ? [["only sets requirements", "#c5cdd6"]] : []),
  ]));
}

document.title = report.title;
for (const id of ["title", "headline", "price"]) byId(id).textContent = report[id];
byId("meaning").textContent = `${MEANINGS[report.criterion]} ${report.draw}`;
byId("chart-section").hidden = !report.vector.length;
const [who, measure, what] = report.headings;
const shareColumns = [
  [who], [measure, true], [what], ...report.claims.map((heading) => [heading, true]),
  ...(report.sumVector.length ? [[`${measure} under the best total`, true], [`${what} under the best total`], ["Change", true]] : []),
];
const isUsed = (_, at) => at < 2 || report.rows.some((row) => row[at]);
drawTable(byId("shares"), shareColumns.filter(isUsed), report.rows.map((row) => row.filter(isUsed)));
if (report.groups.length) {
  byId("groups-section").hidden = false;
  byId("groups").append(...report.groups.map(([name, members]) => html("p", {}, html("b", {}, `${name}: `), members.join(", "))));
}
for (const { headings: [family, ...columns], rows } of report.layouts) {
  const holder = html("div", { class: columns.length > 1 ? "scroll layout" : "scroll" });
  byId("layouts").append(html("section", {}, html("h2", {}, family), holder));
  const isNumber = (at) => rows.every((row) => typeof row[at + 1] === "number" || row[at + 1] === "");
  drawTable(holder, [[""], ...columns.map((heading, at) => [heading, isNumber(at)])], rows.map((row) => row.map(String)));
}
if (report.criteria) {
  const { "": headings, ...rows } = report.criteria;
  byId("criteria-section").hidden = false;
  drawTable(byId("criteria"), headings.map((heading, at) => [heading, at > 0]), Object.values(rows));
}
drawPictures();
addEventListener("resize", drawPictures);
