// What is on show: a scenario, one of its playbacks, and one of that playback's robots.

const run = JSON.parse($("#data").textContent);
const player = new Player(new MapView(pick));
/** Counts choices, so that a slow scenario cannot replace one that was chosen after it. */
let choices = 0;

async function pictureOf(number) {
  const layer = run.layers[number];
  layer.image ??= html("img", { src: `data:image/png;base64,${layer.png}` });
  await layer.image.decode();
  return layer;
}

async function showScenario(number) {
  const [scenario, choice] = [run.scenarios[number], ++choices];
  $("#scenario").value = number;
  document.body.ariaBusy = "true";
  const drawing = scenario.drawing && (await unpack(scenario.drawing));
  const pictures = await Promise.all(drawing?.layers.map(pictureOf) ?? []);
  if (choice !== choices) return;

  const { name, task, algorithm, status, planned, time, message, warnings } = scenario;
  document.title = `${name} · joule plan`;
  $("#name").textContent = name;
  $("#status").textContent = status;
  $("#status").classList.toggle("planned", planned);
  $("#about").textContent = [task, algorithm, task && `answered in ${time}`].filter(Boolean).join(" · ");
  $("#message").textContent = message;
  $("#message").hidden = !message;
  $("#stage").hidden = !drawing;
  list("#warnings", warnings.map((warning) => [warning]));

  const playbacks = drawing?.playbacks ?? [];
  const ground = drawing && { drawing, pictures, isFleet: ["fleet", "jobs"].includes(task) && playbacks[0]?.robots.length > 0 };
  $("#choice").hidden = playbacks.length < 2 && !playbacks[0]?.front;
  $("#choice-title").textContent = playbacks.length > 1 && playbacks[0].front ? "Pareto front" : "Route";
  $("#playbacks").replaceChildren(...playbacks.map(({ label }, value) =>
    html("label", {}, html("input", { type: "radio", name: "playback", value }), ` ${label}`)));
  $("#playbacks").onchange = (event) => showPlayback(ground, Number(event.target.value));
  showPlayback(ground, 0);
  document.body.ariaBusy = "false";
}

function showPlayback(ground, number) {
  const playback = ground?.drawing.playbacks[number];
  const robots = playback?.robots ?? [];
  if (playback) $("#playbacks").children[number].firstChild.checked = true;
  $("#figures").replaceChildren(...(playback?.figures ?? []).map(([label, value]) =>
    html("div", {}, html("dt", {}, label), html("dd", {}, value))));
  $("#front").replaceChildren();
  if (playback?.front && ground.drawing.playbacks.length > 1) {
    paretoFront(ground.drawing.playbacks, playback, (other) => showPlayback(ground, other));
  }
  list("#stops", (playback?.stops ?? []).map(({ label, pose }, order) => {
    const time = robots[0].t[pose];
    const when = html("span", { class: "quiet" }, clock(time, playback.duration));
    const button = html("button", {}, `${order + 1}. ${label}`, when);
    button.onclick = () => player.seek(time);
    return [button];
  }));
  $("#fleet").hidden = !ground?.isFleet;
  $("#robot").replaceChildren(...robots.map(({ name }, value) => html("option", { value }, name)));
  showRobot(ground && { ...ground, playback }, 0);
  list("#legend", ground ? legend(player.sight) : []);
}

function showRobot(sight, number) {
  const robot = sight?.playback?.robots[number];
  $("#robot").value = number;
  $("#told").textContent = robot?.told ?? "";
  player.show(sight && { ...sight, robot });
}

/** A click on a fleet's robot follows it; one on the route goes to the time when it is there. */
function pick(place, reach) {
  const { sight, time } = player;
  if (!sight.robot) return;
  const gaps = (sight.isFleet ? sight.playback.robots : []).map((robot) => {
    const { x, y } = poseAt(robot, time);
    return Math.hypot(x - place[0], y - place[1]) - robot.radius_m;
  });
  const [least] = range(gaps);
  const onRoute = nearestOn(sight.robot, place);
  if (least < reach) showRobot(sight, gaps.indexOf(least));
  else if (onRoute.gap < reach) player.seek(onRoute.time);
}

/** The address ends in the scenario's number, from 1, so that it can be linked to. */
function start() {
  const count = run.scenarios.length;
  const linked = () => clamp(parseInt(location.hash.slice(1), 10) || 1, 1, count) - 1;
  const go = (number) => {
    const wrapped = (number + count) % count;
    history.replaceState(null, "", `#${wrapped + 1}`);
    showScenario(wrapped);
  };
  run.scenarios.forEach(({ name, status, planned, energy }, value) => {
    const words = `${planned ? "" : "✗ "}${name} · ${planned ? energy : status}`;
    $("#scenario").append(html("option", { value }, words));
  });
  $("#run").hidden = count < 2;
  $("#tally").textContent = `${run.scenarios.filter(({ planned }) => planned).length} of ${count} planned`;
  $("#scenario").onchange = (event) => go(Number(event.target.value));
  $("#previous").onclick = () => go(linked() - 1);
  $("#next").onclick = () => go(linked() + 1);
  $("#robot").onchange = (event) => showRobot(player.sight, Number(event.target.value));
  addEventListener("hashchange", () => showScenario(linked()));
  showScenario(linked());
}

start();
