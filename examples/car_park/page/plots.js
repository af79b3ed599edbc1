// Fetches the monitor's samples twice a second, and draws a plot for each fuse and for each bay.
const POLL_MILLISECONDS = 500;
const FUSE_WITH_BUILDING = "main";
const BAY_COLOURS = ["#3b76b8", "#e0922f", "#2e8b62", "#8a63b8", "#3aa9b8", "#b8866b"];
const BUILDING_COLOUR = "#b9c2cc";
const LIMIT_COLOUR = "#c43d3d";
const SETPOINT_COLOUR = "#1d2733";
const PLUGGED_COLOUR = "#eef2f6";
const WIDTH = 380;
const MARGIN = { left: 34, right: 6, top: 8, bottom: 18 };

let samples = [];

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Amperes over the last `seconds`. A series is a function of a sample, which gives null where nothing is known.
class Plot {
  constructor(seconds, mostAmps, height) {
    const now = samples.at(-1).time;
    this.x = (time) => WIDTH - MARGIN.right - (WIDTH - MARGIN.left - MARGIN.right) * (now - time) / seconds;
    this.y = (amps) => height - MARGIN.bottom - (height - MARGIN.top - MARGIN.bottom) * amps / mostAmps;
    this.svg = svgElement("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img" });
    const step = mostAmps > 50 ? 20 : 8;
    for (let amps = 0; amps <= mostAmps; amps += step) {
      this.add("line", { class: "grid", x1: MARGIN.left, x2: WIDTH - MARGIN.right, y1: this.y(amps), y2: this.y(amps) });
      this.add("text", { x: MARGIN.left - 4, y: this.y(amps) + 4, "text-anchor": "end" }, `${amps} A`);
    }
    for (let ago = 0; ago < seconds; ago += 60) {
      const label = ago ? `−${ago / 60} min` : "now";
      this.add("text", { x: this.x(now - ago), y: height - 3, "text-anchor": ago ? "middle" : "end" }, label);
    }
  }

  add(tag, attributes, text) {
    return this.svg.appendChild(svgElement(tag, attributes, text));
  }

  // Fills the space between the axis and the series.
  area(series, colour) {
    const steps = samples.map((sample) => `H${this.x(sample.time)}V${this.y(series(sample) ?? 0)}`);
    return this.add("path", { fill: colour, d: `M${this.x(samples[0].time)},${this.y(0)}${steps.join("")}V${this.y(0)}Z` });
  }

  line(series, colour) {
    let path = "";
    let isDrawing = false;
    for (const sample of samples) {
      const amps = series(sample);
      if (amps !== null) path += `${isDrawing ? "H" : "M"}${this.x(sample.time)}${isDrawing ? "V" : ","}${this.y(amps)}`;
      isDrawing = amps !== null;
    }
    this.add("path", { class: "line", stroke: colour, d: path });
  }
}

function figure(title, summary, plot) {
  const element = document.createElement("figure");
  const caption = element.appendChild(document.createElement("figcaption"));
  caption.appendChild(document.createElement("b")).textContent = title;
  caption.appendChild(document.createElement("span")).textContent = summary;
  plot.svg.setAttribute("aria-label", `${title}: ${summary}`);
  element.append(plot.svg);
  return element;
}

function colourOf(bay) {
  return BAY_COLOURS[Object.keys(samples.at(-1).bays).indexOf(bay) % BAY_COLOURS.length];
}

function fuseFigure(fuse, bays, seconds) {
  const loads = bays.map((bay) => ({ series: (sample) => sample.bays[bay].current, colour: colourOf(bay) }));
  if (fuse === FUSE_WITH_BUILDING) loads.unshift({ series: (sample) => sample.building, colour: BUILDING_COLOUR });
  const sumOfFirst = (count) => (sample) => loads.slice(0, count).reduce((sum, load) => sum + (load.series(sample) ?? 0), 0);
  const total = sumOfFirst(loads.length);
  const limit = (sample) => sample.limits[fuse];

  const highest = Math.max(1, ...samples.map(total), ...samples.map(limit));
  const plot = new Plot(seconds, 1.1 * highest, 220);
  for (let count = loads.length; count > 0; count--) plot.area(sumOfFirst(count), loads[count - 1].colour);
  plot.line(limit, LIMIT_COLOUR);

  const latest = samples.at(-1);
  const isComplete = loads.every((load) => load.series(latest) !== null);
  const summary = `${isComplete ? "" : "at least "}${Math.round(total(latest))} A of ${limit(latest) ?? "?"} A`;
  const element = figure(fuse, summary, plot);
  element.classList.toggle("exceeded", limit(latest) !== null && total(latest) > limit(latest));
  return element;
}

function baySummary({ current, setpoint, plugged }) {
  if (current === null) return "no word from the charge point";
  if (!plugged) return "empty";
  if (!current && !setpoint) return "waiting for its turn";
  return `${current} A, allowed ${setpoint ?? "?"} A`;
}

function bayFigure(bay, seconds) {
  const mostAmps = Math.max(17, ...samples.map((sample) => sample.bays[bay].setpoint));
  const plot = new Plot(seconds, mostAmps, 130);
  plot.svg.prepend(plot.area((sample) => sample.bays[bay].plugged * mostAmps, PLUGGED_COLOUR));
  plot.area((sample) => sample.bays[bay].current, colourOf(bay));
  plot.line((sample) => sample.bays[bay].setpoint, SETPOINT_COLOUR);
  return figure(bay, baySummary(samples.at(-1).bays[bay]), plot);
}

async function refresh() {
  const reply = await fetch(`samples?after=${samples.at(-1)?.time ?? 0}`);
  const { seconds, fuses, samples: later } = await reply.json();
  samples.push(...later);
  if (!samples.length) return;
  const oldest = samples.at(-1).time - seconds;
  samples = samples.filter((sample) => sample.time >= oldest);
  const bays = Object.keys(samples.at(-1).bays);
  document.getElementById("fuses").replaceChildren(...Object.keys(fuses).map((fuse) => fuseFigure(fuse, fuses[fuse], seconds)));
  document.getElementById("bays").replaceChildren(...bays.map((bay) => bayFigure(bay, seconds)));
}

async function poll() {
  const trouble = document.getElementById("trouble");
  try {
    await refresh();
    trouble.hidden = true;
  } catch (error) {
    trouble.hidden = false;
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

poll();
