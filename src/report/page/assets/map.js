// The map's window: panning and zooming by pointer and keyboard. It has two canvases, so that
// playback repaints only what moves.

class MapView {
  node = $("#map");
  centre = [0, 0];
  /** Relative to the scale at which everything fits. */
  zoom = 1;
  pointers = new Map();

  /** `onPick` gets a click's place, and how many metres count as near it. */
  constructor(onPick) {
    const { node } = this;
    new ResizeObserver(() => this.repaint()).observe(node);
    $("#zoom-in").onclick = () => this.zoomBy(1.6);
    $("#zoom-out").onclick = () => this.zoomBy(1 / 1.6);
    $("#zoom-fit").onclick = () => this.fit();
    node.addEventListener("keydown", (event) => this.press(event));
    node.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.pixelOf(event));
    }, { passive: false });
    node.onpointerdown = (event) => {
      if (event.button !== 0 || event.target.closest("button")) return;
      node.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, this.pixelOf(event));
      this.draggedPx = 0;
    };
    node.onpointermove = (event) => this.drag(event);
    node.onpointerup = (event) => {
      if (this.pointers.delete(event.pointerId) && this.draggedPx < 5) {
        onPick(this.toMap(this.pixelOf(event)), 16 / this.pxPerM);
      }
    };
    node.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    node.onpointerleave = () => ($("#pointer").textContent = "");
  }

  /** Keeps the view if the ground is the same. */
  show(sight) {
    const isSame = String(sight.drawing.extent) === String(this.sight?.drawing.extent);
    this.sight = sight;
    if (isSame) this.repaint();
    else this.fit();
  }

  fit() {
    const [low, high] = this.sight.drawing.extent;
    this.centre = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
    this.zoom = 1;
    this.repaint();
  }

  toScreen = ([x, y]) => [
    this.width / 2 + (x - this.centre[0]) * this.pxPerM,
    this.height / 2 - (y - this.centre[1]) * this.pxPerM,
  ];

  toMap([x, y]) {
    const [dx, dy] = [x - this.width / 2, this.height / 2 - y];
    return [this.centre[0] + dx / this.pxPerM, this.centre[1] + dy / this.pxPerM];
  }

  pixelOf(event) {
    const { left, top } = this.node.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  panBy(dx, dy) {
    this.centre = this.toMap([this.width / 2 - dx, this.height / 2 - dy]);
    this.repaintSoon();
  }

  /** The place under `pixel` stays there. */
  zoomBy(factor, pixel = [this.width / 2, this.height / 2]) {
    const [anchor, zoom] = [this.toMap(pixel), clamp(this.zoom * factor, 0.5, 2000)];
    this.centre = this.centre.map((at, axis) => mix(anchor[axis], at, this.zoom / zoom));
    this.pxPerM *= zoom / this.zoom;
    this.zoom = zoom;
    this.repaintSoon();
  }

  press(event) {
    const pan = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
    const zoom = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in pan) this.panBy(...pan[event.key]);
    else if (event.key in zoom) this.zoomBy(zoom[event.key]);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  drag(event) {
    const [now, before] = [this.pixelOf(event), this.pointers.get(event.pointerId)];
    $("#pointer").textContent = placeInWords(this.sight.drawing, this.toMap(now));
    if (!before) return;
    const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const other = [...this.pointers.values()].find((pixel) => pixel !== before);
    this.pointers.set(event.pointerId, now);
    this.draggedPx += gap(now, before);
    if (other) this.zoomBy(gap(now, other) / gap(before, other) || 1, other);
    else this.panBy(now[0] - before[0], now[1] - before[1]);
  }

  repaintSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.repaint());
  }

  repaint() {
    [this.width, this.height] = [this.node.clientWidth, this.node.clientHeight];
    if (!this.sight || !this.width || !this.height) return;
    const [low, high] = this.sight.drawing.extent;
    const fits = Math.min(this.width / (high[0] - low[0]), this.height / (high[1] - low[1]));
    this.pxPerM = this.zoom * fits;
    paintStill(this.pen("#still"), this.sight, this.pxPerM);
    this.showTime(this.time ?? 0);
    const metres = roundDown(130 / this.pxPerM);
    $("#scale").style.width = `${metres * this.pxPerM}px`;
    $("#scale").textContent = metres < 1000 ? `${plain(metres)} m` : `${plain(metres / 1000)} km`;
  }

  showTime(time) {
    this.time = time;
    const pen = this.pen("#moving");
    if (this.sight.robot) paintMoving(pen, this.sight, time, this.pxPerM);
  }

  pen(canvas) {
    return new Pen($(canvas), this.width, this.height, this.toScreen);
  }
}

/** In the coordinates that the scenario uses, to about a centimetre. */
function placeInWords({ ownAxes }, [x, y]) {
  const [origin, east, north] = ownAxes ?? [[0, 0], [1, 0], [0, 1]];
  const own = origin.map((at, axis) => at + x * (east[axis] - at) + y * (north[axis] - at));
  const isDegrees = Math.hypot(east[0] - origin[0], east[1] - origin[1]) < 1e-3;
  return `(${own.map((value) => value.toFixed(isDegrees ? 7 : 2)).join(", ")})`;
}
