// Charts: height and charge along a route, and the Pareto front.

/** Draws axes that hold the values into an empty SVG, and returns the scales to pixels. */
function axes(node, { title, xUnit, xs, ys, leastStep }) {
  const { width, height } = node.getBoundingClientRect();
  const [left, right, top, bottom] = [44, width - 16, 26, height - 20];
  const scale = ([low, high], from, to, most, mark) => {
    if (high - low < leastStep) high = low + leastStep;
    const step = Math.max(roundDown((2.5 * (high - low)) / most), leastStep);
    const pixel = (value) => mix(from, to, (value - low) / (high - low));
    for (let i = Math.ceil(low / step); i * step <= high; i++) mark(pixel(i * step), plain(i * step));
    return Object.assign(pixel, { inverse: (px) => mix(low, high, (px - from) / (to - from)) });
  };
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
  const x = scale(xs, left, right, Math.max(width / 70, 3), (px, words) =>
    node.append(text(px, bottom + 15, "middle", words)));
  const y = scale(ys, bottom, top, 5, (px, words) => {
    node.append(svg("line", { class: "grid", x1: left, x2: right, y1: px, y2: px }));
    node.append(text(left - 7, px + 4, "end", words));
  });
  node.append(svg("text", { class: "title", x: 0, y: 14 }, title), text(width, 14, "end", xUnit));
  return { x, y, left, right, top, bottom };
}

function padded([low, high], least) {
  const margin = Math.max(0.08 * (high - low), least);
  return [low - margin, high + margin];
}

/**
 * A column of a robot's path against the distance. Pointing at it calls `onPoint` with the time
 * there and whether it was pressed. Returns a function that moves the cursor to an index.
 */
function profile(node, robot, stops, { title, values, limits, reserve }, onPoint) {
  const { distance } = robot;
  const [low, high] = padded(range(values), 0.05);
  const { x, y, left, right, top, bottom } = axes(node, {
    title,
    xUnit: "along the route, m",
    xs: [0, distance.at(-1)],
    ys: [Math.max(low, limits[0]), Math.min(high, limits[1])],
    leastStep: 0.01,
  });
  const points = Array.from(values, (v, i) => `${x(distance[i]).toFixed(1)},${y(v).toFixed(1)}`).join(" ");
  const base = `${x(distance.at(-1))},${bottom} ${left},${bottom}`;
  node.append(svg("polygon", { class: "area", points: `${points} ${base}` }));
  node.append(svg("polyline", { class: "curve", points }));
  if (reserve > 0 && y(reserve) <= bottom && y(reserve) >= top) {
    node.append(svg("line", { class: "reserve", x1: left, x2: right, y1: y(reserve), y2: y(reserve) }));
    node.append(svg("text", { x: left + 4, y: y(reserve) - 4 }, "reserve"));
  }
  for (const { role, pose } of stops.length <= 60 ? stops : []) {
    node.append(svg("circle", { cx: x(distance[pose]), cy: y(values[pose]), r: 3.5, fill: SYMBOLS[role].colour }));
  }
  const cursor = svg("line", { class: "cursor", y1: top - 4, y2: bottom });
  const dot = svg("circle", { class: "dot", r: 4 });
  node.append(cursor, dot);
  node.onpointermove = node.onpointerdown = (event) => {
    const along = x.inverse(event.clientX - node.getBoundingClientRect().left);
    onPoint(valueAt(robot.t, indexIn(distance, along)), event.buttons === 1);
  };
  return (index) => {
    const px = x(valueAt(distance, index));
    filled(cursor, { x1: px, x2: px }, []);
    filled(dot, { cx: px, cy: y(valueAt(values, index)) }, []);
  };
}

/** Draws the charts that a robot's path has numbers for, and returns their cursors. */
function profiles(robot, stops, onPoint) {
  const charts = [
    { id: "height", title: "Height, m", values: robot.z, limits: [-Infinity, Infinity] },
    {
      id: "charge",
      title: "Charge, %",
      values: robot.soc?.map((soc) => 100 * soc),
      limits: [0, 100],
      reserve: 100 * robot.reserve,
    },
  ].filter(({ values }) => values);
  const nodes = charts.map(({ id, title }) =>
    svg("svg", { id, role: "img", "aria-label": `${title}, along the route` }));
  $("#charts").replaceChildren(...nodes);
  return charts.map((chart, i) => profile(nodes[i], robot, stops, chart, onPoint));
}

/** A dot for each solution, hollow if it is not proved. The list below it serves the keyboard. */
function paretoFront(playbacks, chosen, onChoose) {
  const node = svg("svg", { role: "img", "aria-label": "Pushes against steps" });
  $("#front").replaceChildren(node);
  const span = (key) => padded(range(playbacks.map(({ front }) => front[key])), 0.5);
  const { x, y } = axes(node, {
    title: "Pushes", xUnit: "against steps", xs: span("steps"), ys: span("pushes"), leastStep: 1,
  });
  const stairs = playbacks.map(({ front: { steps, pushes } }, i) =>
    (i ? `H${x(steps)}V${y(pushes)}` : `M${x(steps)},${y(pushes)}`));
  node.append(svg("path", { class: "curve", d: stairs.join(""), opacity: 0.35 }));
  playbacks.forEach((playback, number) => {
    const { steps, pushes, proved } = playback.front;
    const style = `dot ${proved ? "proved" : ""} ${playback === chosen ? "chosen" : ""}`;
    const dot = svg("circle", { class: style, cx: x(steps), cy: y(pushes), r: 7 }, svg("title", {}, playback.label));
    dot.onclick = () => onChoose(number);
    node.append(dot);
  });
}
