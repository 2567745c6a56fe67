// The calibration's page: each run's energy, and one log's power, predicted against measured.

const data = JSON.parse($("#data").textContent);
const wattHours = (joules) => joules / 3600;

function error({ energy_j, measured_j }) {
  const percent = 100 * (energy_j / measured_j - 1);
  return `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(1)}%`;
}

function drawRuns(node) {
  node.replaceChildren();
  const [, most] = range(data.runs.flatMap((run) => [run.energy_j, run.measured_j]));
  const top = 1.08 * wattHours(Math.max(most, 1));
  const { x, y } = axes(node, {
    title: "Measured, Wh",
    xUnit: "against predicted, Wh",
    xs: [0, top],
    ys: [0, top],
    leastStep: 0.001,
  });
  const ray = (name, slope) =>
    svg("line", { class: name, x1: x(0), y1: y(0), x2: x(top / slope), y2: y(top) });
  node.append(ray("exact", 1), ray("reserve", 1 + data.margin));
  for (const run of data.runs) {
    const covered = run.measured_j <= (1 + data.margin) * run.energy_j;
    const at = { cx: x(wattHours(run.energy_j)), cy: y(wattHours(run.measured_j)), r: 4 };
    const title = svg("title", {}, `${run.name}: ${error(run)}`);
    node.append(svg("circle", { class: covered ? "dot" : "dot uncovered", ...at }, title));
  }
}

function drawPower(node) {
  node.replaceChildren();
  const { time_s, measured_w, predicted_w } = data.traces[$("#log").selectedIndex];
  const [low, high] = range([0, ...measured_w, ...predicted_w]);
  const { x, y } = axes(node, {
    title: "Power, W",
    xUnit: "along the log, s",
    xs: [0, time_s.at(-1) ?? 0],
    ys: [low, 1.05 * high],
    leastStep: 1,
  });
  for (const [name, values] of [["predicted", predicted_w], ["measured", measured_w]]) {
    const points = values.map((value, i) => `${x(time_s[i])},${y(value)}`).join(" ");
    node.append(svg("polyline", { class: `curve ${name}`, points }));
  }
}

function draw() {
  drawRuns($("#runs"));
  drawPower($("#power"));
}

$("#accuracy").textContent = data.accuracy;
for (const [key, value, note] of data.figures) {
  const details = [html("dd", {}, value), html("dd", { class: "quiet" }, note)];
  $("#figures").append(html("div", {}, html("dt", {}, key), ...details));
}
list("#warnings", data.warnings.map((warning) => [warning]));
list("#errors", data.runs.map((run) =>
  [html("span", {}, run.name), html("span", { class: "quiet" }, error(run))]));
for (const { name } of data.traces) $("#log").append(html("option", {}, name));
const lengths = data.traces.map((trace) => trace.time_s.length);
$("#log").selectedIndex = lengths.indexOf(range(lengths)[1]);
$("#log").addEventListener("change", draw);
addEventListener("resize", draw);
draw();
document.body.setAttribute("aria-busy", "false");
