// Charts of a shift against the time: what each robot does, its charge, and the jobs that are open.

const ACTIVITIES = {
  loaded: { name: "Carrying a job", colour: BLUE },
  handling: { name: "Loading or unloading", colour: AMBER },
  empty: { name: "Driving empty", colour: GREY },
  charging: { name: "Charging", colour: PURPLE },
};
/** A curve is drawn through no more points than this. */
const MOST_POINTS = 1500;

/** Draws the axes and a cursor into a chart, and calls `draw` with the scales in between. */
function againstTime(node, playback, { title, ys, leastStep, draw }, onPoint) {
  const [unit, seconds] = playback.duration > 7200 ? ["h", 3600] : ["min", 60];
  const frame = axes(node, { title, xUnit: `time, ${unit}`, xs: [0, playback.duration / seconds], ys, leastStep });
  const x = (time) => frame.x(time / seconds);
  draw({ ...frame, x });
  const cursor = svg("line", { class: "cursor", y1: frame.top - 4, y2: frame.bottom });
  node.append(cursor);
  node.onpointermove = node.onpointerdown = (event) => {
    const time = frame.x.inverse(event.clientX - node.getBoundingClientRect().left) * seconds;
    onPoint(clamp(time, 0, playback.duration), event.buttons === 1);
  };
  return (_, time) => filled(cursor, { x1: x(time), x2: x(time) }, []);
}

function curve(times, values, x, y, attributes) {
  const stride = Math.ceil(times.length / MOST_POINTS);
  const points = [];
  for (let i = 0; i < times.length; i += stride) points.push(`${x(times[i]).toFixed(1)},${y(values[i]).toFixed(1)}`);
  return svg("polyline", { class: "curve", points: points.join(" "), ...attributes });
}

/** A row for each robot, the first on top. */
function timeline(node, playback, chosen, { x, left, right, top, bottom }) {
  node.querySelectorAll(".grid, .grid + text").forEach((mark) => mark.remove());
  const height = (bottom - top) / playback.robots.length;
  playback.robots.forEach((robot, row) => {
    const y = top + row * height;
    const bar = ([, from, to]) => `M${x(from).toFixed(1)},${y.toFixed(1)}H${x(to).toFixed(1)}v${(0.8 * height).toFixed(2)}H${x(from).toFixed(1)}z`;
    for (const [activity, { colour }] of Object.entries(ACTIVITIES)) {
      const d = robot.spans.filter(([own]) => own === activity).map(bar).join("");
      if (d) node.append(svg("path", { class: activity, d, fill: colour }));
    }
    if (robot === chosen) node.append(svg("rect", { class: "cursor", fill: "none", x: left, y, width: right - left, height: 0.8 * height }));
    if (height >= 11 || robot === chosen) {
      node.append(svg("text", { x: left - 4, y: y + 0.4 * height + 4, "text-anchor": "end" }, robot.name.slice(-7)));
    }
  });
}

/** Draws a shift's charts, and returns their cursors. */
function shiftCharts(playback, chosen, onPoint) {
  const [times, counts] = [0, 1].map((column) => playback.backlog.map((entry) => entry[column]));
  const charts = [
    { id: "timeline", title: "Robots", ys: [0, 1], draw: (frame) => timeline($("#timeline"), playback, chosen, frame) },
    chosen.soc && {
      id: "charge",
      title: "Charge, %",
      ys: [0, 100],
      draw: ({ x, y, left, right }) => {
        const line = (robot, style) => curve(robot.t, robot.soc, x, (soc) => y(100 * soc), style);
        const others = playback.robots.filter((robot) => robot.soc && robot !== chosen).slice(0, 40);
        const reserve = y(100 * chosen.reserve);
        $("#charge").append(...others.map((robot) => line(robot, { opacity: 0.18 })), line(chosen, {}),
          svg("line", { class: "reserve", x1: left, x2: right, y1: reserve, y2: reserve }));
      },
    },
    {
      id: "backlog",
      title: "Open jobs",
      ys: [0, Math.max(range(counts)[1], 1)],
      draw: ({ x, y }) => $("#backlog").append(curve(times, counts, x, y, {})),
    },
  ].filter(Boolean);
  const nodes = charts.map(({ id, title }) => svg("svg", { id, role: "img", "aria-label": `${title}, over time` }));
  $("#charts").replaceChildren(...nodes);
  return charts.map((chart, i) => againstTime(nodes[i], playback, { leastStep: 0.1, ...chart }, onPoint));
}
