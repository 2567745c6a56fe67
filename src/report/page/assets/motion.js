// From a packed drawing to where everything is at any time.

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const drawing = await new Response(stream).json();
  for (const playback of drawing.playbacks) {
    playback.actors.forEach(unpackPath);
    playback.robots = playback.actors.filter((actor) => actor.kind === "robot");
    playback.duration = range([0, ...playback.robots.map((robot) => robot.t.at(-1))])[1];
    playback.pushesOf = new Map();
    for (const push of playback.pushes) {
      if (!playback.pushesOf.has(push.object)) playback.pushesOf.set(push.object, []);
      playback.pushesOf.get(push.object).push(push);
    }
  }
  return drawing;
}

/** Sums the columns of differences, and adds the distance along the ground. */
function unpackPath(actor) {
  for (const [name, differences] of Object.entries(actor.columns)) {
    let sum = 0;
    const scale = name === "soc" ? 1e6 : 1e3;
    actor[name] = differences && Float64Array.from(differences, (step) => (sum += step) / scale);
  }
  delete actor.columns;
  const { x, y, z } = actor;
  const leg = (i) => Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1], z ? z[i] - z[i - 1] : 0);
  let sum = 0;
  actor.distance = x.map((_, i) => (sum += i && leg(i)));
}

/** Where a value falls in a rising column, as an index with a fraction. */
function indexIn(column, value) {
  let [low, high] = [0, column.length - 1];
  if (value >= column[high]) return high;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (column[middle] <= value) low = middle;
    else high = middle;
  }
  return low + clamp((value - column[low]) / (column[high] - column[low]) || 0, 0, 1);
}

const valueAt = (column, index) => mix(column[Math.floor(index)], column[Math.ceil(index)], index % 1);
const turnBetween = (from, to) => Math.atan2(Math.sin(to - from), Math.cos(to - from));

function poseAt(actor, time) {
  const index = indexIn(actor.t, time);
  const [x, y, from] = [valueAt(actor.x, index), valueAt(actor.y, index), Math.floor(index)];
  const [yaw, next] = [actor.yaw[from], actor.yaw[Math.ceil(index)]];
  // A robot on a grid keeps its heading along a leg and turns at the end, so the turn comes late.
  // An outline turns evenly, as it was planned.
  const share = (index % 1) ** (actor.footprint ? 1 : 4);
  return { index, x, y, yaw: yaw + turnBetween(yaw, next) * share };
}

/** The corners of a footprint at a pose. */
function placed(footprint, { x, y, yaw }) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return footprint.map(([dx, dy]) => [x + dx * cos - dy * sin, y + dx * sin + dy * cos]);
}

/** An object's corners when the robot is at `index` of its path. A push lasts for one leg. */
function cornersAt(corners, pushes, index) {
  const centre = [0, 1].map((axis) => (corners[0][axis] + corners[2][axis]) / 2);
  let [x, y, turn] = [...centre, 0];
  for (const push of pushes) {
    const share = clamp(index - push.pose + 1, 0, 1);
    [x, y] = [mix(x, push.x, share), mix(y, push.y, share)];
    turn += turnBetween(turn, push.turn) * share;
  }
  const offsets = corners.map(([cx, cy]) => [cx - centre[0], cy - centre[1]]);
  return placed(offsets, { x, y, yaw: turn });
}

/** The time at which a path comes nearest to a point, and how near that is. */
function nearestOn(actor, [px, py]) {
  const { x, y, t } = actor;
  let best = { gap: Infinity };
  for (let i = 1; i < x.length; i++) {
    const [dx, dy, ox, oy] = [x[i] - x[i - 1], y[i] - y[i - 1], px - x[i - 1], py - y[i - 1]];
    const share = clamp((ox * dx + oy * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    const gap = Math.hypot(ox - dx * share, oy - dy * share);
    if (gap < best.gap) best = { gap, time: mix(t[i - 1], t[i], share) };
  }
  return best;
}
