// The one clock that the slider, the map, the charts and the readout follow.

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000];
/** The speed first offered plays a plan in about this many seconds. */
const PLAYBACK_S = 20;

class Player {
  time = 0;
  cursors = [];

  constructor(map) {
    this.map = map;
    $("#speed").append(...SPEEDS.map((speed) => html("option", { value: speed }, `${speed}×`)));
    $("#play").onclick = () => this.toggle();
    $("#time").oninput = (event) => this.seek(event.target.valueAsNumber);
    $("#time").onkeydown = (event) => this.press(event);
    $("#charts").onpointerleave = () => this.display(this.time);
    new ResizeObserver(() => this.drawCharts()).observe($("#charts"));
    addEventListener("keydown", (event) => {
      if (event.key !== " " || !this.sight?.robot || !event.target.matches("body, #map, #time")) return;
      event.preventDefault();
      this.toggle();
    });
  }

  /** Following another robot of the same playback does not disturb the clock. */
  show(sight) {
    const { playback, robot } = sight ?? {};
    if (playback !== this.sight?.playback) {
      this.setPlaying(false);
      this.time = 0;
      $("#time").max = playback?.duration ?? 0;
      $("#speed").value = SPEEDS.find((speed) => playback?.duration <= speed * PLAYBACK_S) ?? SPEEDS.at(-1);
    }
    this.sight = sight;
    $("#player").hidden = !robot;
    if (sight) this.map.show(sight);
    this.drawCharts();
  }

  drawCharts() {
    if (!this.sight?.robot) return;
    // Pointing at a chart only previews a time; pressing goes there.
    const onPoint = (time, pressed) => {
      if (pressed) this.seek(time);
      else if (!this.isPlaying) this.display(time);
    };
    const { playback, robot } = this.sight;
    this.cursors = playback.backlog ? shiftCharts(playback, robot, onPoint) : profiles(robot, playback.stops, onPoint);
    this.display(this.time);
  }

  seek(time) {
    this.time = clamp(time, 0, this.sight.playback.duration);
    this.display(this.time);
  }

  /** An arrow key moves by a step of a fleet, and else by a hundredth of the plan. */
  press(event) {
    const way = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    const step = this.sight.playback.step_s ?? this.sight.playback.duration / 100;
    if (!way || !step || event.altKey) return;
    event.preventDefault();
    this.seek((Math.round(this.time / step) + way) * step);
  }

  toggle() {
    if (!this.isPlaying && this.time >= this.sight.playback.duration) this.seek(0);
    this.setPlaying(!this.isPlaying);
  }

  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    $("#play").textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    let before;
    const advance = (now) => {
      // A tab that was in the background does not jump ahead.
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.5);
      before = now;
      this.seek(this.time + seconds * $("#speed").value);
      if (this.time < this.sight.playback.duration) this.frame = requestAnimationFrame(advance);
      else this.setPlaying(false);
    };
    if (isPlaying) this.frame = requestAnimationFrame(advance);
  }

  display(time) {
    if (!this.sight?.robot) return;
    const { drawing, playback, robot } = this.sight;
    const { index, x, y } = poseAt(robot, time);
    const words = `${clock(time, playback.duration)} / ${clock(playback.duration, playback.duration)} min`;
    $("#time").value = time;
    $("#time").setAttribute("aria-valuetext", words);
    $("#clock").textContent = words;
    $("#readout").textContent = [
      playback.step_s && `Step ${Math.floor(time / playback.step_s + 0.01)}`,
      `${robot.name || "Robot"} at ${placeInWords(drawing, [x, y])}`,
      `${valueAt(robot.distance, index).toFixed(1)} m driven`,
      robot.z && `height ${valueAt(robot.z, index).toFixed(1)} m`,
      robot.soc && `charge ${(100 * valueAt(robot.soc, index)).toFixed(1)}%`,
    ].filter(Boolean).join(" · ");
    this.cursors.forEach((moveTo) => moveTo(index, time));
    this.map.showTime(time);
  }
}
