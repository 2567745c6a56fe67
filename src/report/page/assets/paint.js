// How things look on the map and in its legend.

const [DARK, BLUE, AMBER, RED, PURPLE] = ["#1e222a", "#195fd7", "#f5aa14", "#d7282d", "#8746c8"];
const [GREY, PINK, STEEL] = ["#bec3cd", "#f0609a", "#415a8c"];

/** Steps round the colour wheel by the golden angle, so that neighbouring numbers differ most. */
const robotColour = (number) => `hsl(${(215 + number * 137.5) % 360} 68% 42%)`;
const chargeColour = (soc) => `hsl(${Math.round(clamp(soc, 0, 1) * 24) * 6} 82% 38%)`;

const SYMBOLS = {
  candidate: { name: "Object to collect", colour: "white", size: 4 },
  charger: { name: "Charger", colour: PURPLE, size: 11, sides: 3 },
  pickup: { name: "Collected", colour: AMBER, size: 9, sides: 4, yaw: Math.PI / 4 },
  goal: { name: "Goal", colour: RED, size: 9, sides: 4 },
  start: { name: "Start", colour: BLUE, size: 6 },
  blocked: { name: "Where the way is blocked", colour: RED, size: 22, isRing: true },
};
/** What the pictures of the site may show, in their colours. */
const ZONES = {
  keepout: { name: "Keep-out zone", colour: "#e63c788c" },
  slow: { name: "Speed limit", colour: "#1eafc859" },
  gap: { name: "Unseen ground, avoided", colour: "#706a80" },
  step: { name: "Step or drop", colour: "#961e14" },
};
const BODIES = {
  robot: { name: "Robot", colour: DARK },
  trailer: { name: "Trailer", colour: "#7b8494", sides: 4, turn: Math.PI / 4 },
  cart: { name: "Cart", colour: "#7b8494", sides: 4, turn: Math.PI / 4 },
  person: { name: "Person", colour: PINK, sides: 6 },
};

/** Draws in map metres, with widths and sizes in pixels. */
class Pen {
  constructor(canvas, width, height, toScreen) {
    [canvas.width, canvas.height] = [width, height].map((px) => Math.round(px * devicePixelRatio));
    this.context = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round" });
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.toScreen = toScreen;
  }

  trace(points, closed) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.toScreen(point));
    if (closed) this.context.closePath();
    return this;
  }

  fill(colour) {
    this.context.fillStyle = colour;
    this.context.fill();
    return this;
  }

  stroke(colour, width, opacity = 1) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity });
    this.context.stroke();
    this.context.globalAlpha = 1;
    return this;
  }

  /** A disc, or a regular polygon with a corner at `yaw`. */
  shape(at, size, sides, yaw = Math.PI / 2) {
    const [x, y] = this.toScreen(at);
    this.context.beginPath();
    if (!sides) this.context.arc(x, y, size, 0, 2 * Math.PI);
    for (let i = 0; i < sides; i++) {
      const angle = yaw + (2 * Math.PI * i) / sides;
      this.context.lineTo(x + size * Math.cos(angle), y - size * Math.sin(angle));
    }
    this.context.closePath();
    return this;
  }

  picture({ image, corners, smooth }) {
    const [[x, y], [rightX, rightY], [downX, downY]] = corners.map(this.toScreen);
    const { context } = this;
    context.save();
    context.transform(rightX - x, rightY - y, downX - x, downY - y, x, y);
    context.imageSmoothingEnabled = smooth || Math.hypot(rightX - x, rightY - y) < 2 * image.width;
    context.imageSmoothingQuality = "high";
    context.drawImage(image, 0, 0, 1, 1);
    // The floor goes under everything, so that it shows only where there is no terrain.
    Object.assign(context, { globalCompositeOperation: "destination-over", fillStyle: "white" });
    context.fillRect(0, 0, 1, 1);
    context.restore();
  }

  symbol(role, at, scale = 1, colour = SYMBOLS[role].colour) {
    const { size, sides, yaw, isRing } = SYMBOLS[role];
    this.shape(at, size * scale, sides, yaw);
    if (isRing) this.stroke("white", 7 * scale).stroke(colour, 4 * scale);
    else this.fill(colour).stroke(DARK, 1.2 * scale);
  }

  /** A robot's disc or its `corners`, with a notch for its heading; or a trailer, cart or person. */
  body(kind, { x, y, yaw }, size, colour = BODIES[kind].colour, corners = null) {
    const { sides, turn = 0 } = BODIES[kind];
    if (corners) this.trace(corners, true);
    else this.shape([x, y], sides ? 1.15 * size : size, sides, yaw + turn);
    this.fill(colour);
    if (size < 5) return;
    this.stroke("white", 1.5);
    if (kind !== "robot") return;
    const [px, py] = this.toScreen([x, y]);
    this.context.beginPath();
    for (const [angle, reach] of [[0, 0.75], [2.4, 0.62], [Math.PI, 0.15], [-2.4, 0.62]]) {
      const way = yaw + angle;
      this.context.lineTo(px + size * reach * Math.cos(way), py - size * reach * Math.sin(way));
    }
    this.fill("white");
  }

  label(text, at, gap) {
    const [x, y] = this.toScreen(at);
    const { context } = this;
    const short = text.length > 24 ? `${text.slice(0, 23)}…` : text;
    Object.assign(context, { font: "600 12px system-ui, sans-serif", textAlign: "center" });
    const width = context.measureText(short).width + 6;
    context.beginPath();
    context.roundRect(x - width / 2, y - gap - 17, width, 15, 4);
    this.fill("#ffffffe0");
    context.fillStyle = DARK;
    context.fillText(short, x, y - gap - 5);
  }

  /** The body here and there along its way, unless it would be too small to see. */
  outlines(actor, pxPerM) {
    for (const i of actor.radius_m * pxPerM < 4 ? [] : actor.outlined) {
      const pose = { x: actor.x[i], y: actor.y[i], yaw: actor.yaw[i] };
      if (actor.footprint) this.trace(placed(actor.footprint, pose), true);
      else this.shape([pose.x, pose.y], actor.radius_m * pxPerM);
      this.stroke(STEEL, 1);
    }
  }

  /** Coloured by the charge, if that is known. */
  route(actor) {
    const points = pointsOf(actor);
    this.trace(points).stroke("white", 7);
    const colour = (i) => (actor.soc ? chargeColour(actor.soc[i]) : BLUE);
    for (let from = 0, to = 1; to < points.length; to++) {
      if (to < points.length - 1 && colour(to) === colour(from)) continue;
      this.trace(points.slice(from, to + 1)).stroke(colour(from), 3.5);
      from = to;
    }
  }
}

const pointsOf = (actor) => Array.from(actor.x, (x, i) => [x, actor.y[i]]);

/** What stays put while a playback plays. `robot` is the one that the charts follow. */
function paintStill(pen, { drawing, pictures, playback, robot, isFleet }, pxPerM) {
  pictures.forEach((picture) => pen.picture(picture));
  for (const { kind, points } of drawing.bands) pen.trace(points).stroke(BODIES[kind].colour, 14, 0.22);
  drawing.objects.forEach((corners, object) => {
    pen.trace(corners, true);
    if (playback?.pushesOf.has(object)) pen.fill("#fff6df").stroke(AMBER, 1.5);
    else pen.fill(GREY).stroke(DARK, 1.1);
  });
  for (const corners of drawing.bodies) pen.trace(corners, true).stroke(STEEL, 1.5);
  if (robot) pen.outlines(robot, pxPerM);
  const chosen = playback?.robots.indexOf(robot);
  const isCrowd = isFleet && playback.robots.length > 40;
  if (isFleet) {
    for (const [number, other] of isCrowd || playback.backlog ? [] : playback.robots.entries()) {
      pen.trace(pointsOf(other)).stroke(robotColour(number), 2, 0.4);
    }
    if (playback.backlog) pen.trace(pointsOf(robot)).stroke(robotColour(chosen), 2, 0.45);
    else pen.trace(pointsOf(robot)).stroke("white", 7).stroke(robotColour(chosen), 3.5);
  } else if (robot) {
    for (const other of drawing.playbacks) pen.trace(pointsOf(other.robots[0])).stroke(BLUE, 1.5, 0.45);
    pen.route(robot);
  }
  const scale = drawing.marks.length > 150 && !isCrowd ? 0.55 : 1;
  for (const { role, at, robot: number } of drawing.marks) {
    if (number === null) pen.symbol(role, at, scale);
    else if (!isCrowd || number === chosen) pen.symbol(role, at, 0.85 * scale, robotColour(number));
  }
  for (const [order, { role, pose }] of (playback?.stops ?? []).entries()) {
    const at = [robot.x[pose], robot.y[pose]];
    if (role === "pickup") pen.symbol(role, at);
    if (playback.stops.length <= 60) pen.label(String(order + 1), at, 10);
  }
}

/** Objects that are pushed, and all that drives or walks. */
function paintMoving(pen, { drawing, playback, robot, isFleet }, time, pxPerM) {
  const { index } = poseAt(robot, time);
  for (const [object, pushes] of playback.pushesOf) {
    pen.trace(cornersAt(drawing.objects[object], pushes, index), true).fill(AMBER).stroke(DARK, 1.2);
  }
  const least = playback.robots.length > 40 ? 2.5 : 8;
  const size = (actor) => Math.max(actor.radius_m * pxPerM, least);
  const poses = playback.actors.map((actor) => poseAt(actor, time));
  if (playback.actors[1]?.kind === "trailer") pen.trace(poses.map(({ x, y }) => [x, y])).stroke(DARK, 2);
  for (const [number, actor] of [...playback.actors.entries()].reverse()) {
    const colour = isFleet && actor.kind === "robot" ? robotColour(number) : undefined;
    const corners = actor.footprint && size(actor) > least && placed(actor.footprint, poses[number]);
    pen.body(actor.kind, poses[number], size(actor) * (corners ? 0.55 : 1), colour, corners);
  }
  for (const [number, actor] of isFleet ? playback.robots.entries() : []) {
    const at = [poses[number].x, poses[number].y];
    const isLoaded = actor.spans.some(([activity, from, to]) => activity === "loaded" && from <= time && time < to);
    if (isLoaded) pen.symbol("pickup", at, 0.5);
    if (actor === robot) pen.shape(at, size(actor) + 3).stroke(DARK, 2);
    if (actor === robot || playback.robots.length <= 20) pen.label(actor.name, at, size(actor) + 3);
  }
}

/** The legend's entries for what is on show: a small picture and its meaning. */
function legend({ drawing, pictures, playback, robot, isFleet }) {
  const entry = (name, draw) => {
    const canvas = html("canvas");
    draw(new Pen(canvas, 26, 24, ([x, y]) => [13 + x, 13 - y]));
    return [canvas, name];
  };
  const roles = new Set([...drawing.marks, ...(playback?.stops ?? [])].map(({ role }) => role));
  const kinds = new Set([...(playback?.actors ?? []), ...drawing.bands].map(({ kind }) => kind));
  const box = (colour) => (pen) => pen.shape([0, 0], 10, 4, Math.PI / 4).fill(colour).stroke(DARK, 1);
  const line = (colour, width) => (pen) => pen.trace([[-10, 0], [10, 0]]).stroke(colour, width);
  const ramp = { x: [-10, -5, 0, 5, 10], y: [0, 0, 0, 0, 0], soc: [1, 0.6, 0.3, 0, 0] };
  const owned = drawing.marks.filter((mark) => mark.robot !== null);
  const shared = (role) => (owned.some((mark) => mark.role === role) ? GREY : undefined);
  return [
    ...[...kinds].map((kind) =>
      entry(BODIES[kind].name, (pen) => pen.body(kind, { x: 0, y: 0, yaw: 0 }, 8))),
    ...[...roles].reverse().map((role) =>
      entry(SYMBOLS[role].name, (pen) => pen.symbol(role, [0, 0], SYMBOLS[role].isRing ? 0.4 : 0.9, shared(role)))),
    ...pictures.flatMap(({ shows }) => shows.map((zone) => ZONES[zone])).map(({ name, colour }) =>
      entry(name, box(colour))),
    ...(playback?.backlog ? Object.values(ACTIVITIES) : []).map(({ name, colour }) => entry(name, line(colour, 8))),
    drawing.objects.length > 0 && entry("Object", box(GREY)),
    playback?.pushes.length > 0 && entry("Pushed", box(AMBER)),
    !isFleet && robot?.soc && entry("Route, from full to empty", (pen) => pen.route(ramp)),
    drawing.playbacks.length > 1 && entry("Other choices", line(BLUE, 1)),
  ].filter(Boolean);
}
