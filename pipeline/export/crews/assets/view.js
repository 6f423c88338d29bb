const DRIVING_ZOOM = 17;
const CLOSEST_FIT_ZOOM = 18;
const LOOK_AHEAD_M = 90;
const PIN = { interactive: false, keyboard: false };
const ONLINE_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";

/** The map of a crew's page. It follows the step or the vehicle, until the driver drags it elsewhere. */
class CrewView {
  constructor(map, course, { credit, keepsLeft, start }) {
    Object.assign(this, { map, course, vehicle: null, isFree: false, start: L.latLng(start) });
    // Between whole zooms the tiles are stretched, and blur.
    Object.assign(map.options, { zoomSnap: 1, minZoom: 8, maxZoom: 19, fadeAnimation: false });
    this.streetLayer = new StreetLayer(course.lines);
    this.courseLayer = new CourseLayer(course, keepsLeft);
    this.names = new StreetNames(course.lines, { fontPx: 12, besidePx: 19, avoid: ".pin span, #map-tools" });
    this.pins = L.layerGroup().addTo(map);
    this.pointer = create("i", {});
    const icon = L.divIcon({ className: "you", html: this.pointer, iconSize: [34, 34] });
    this.dot = L.marker([0, 0], { icon, ...PIN, zIndexOffset: 900 });
    map.attributionControl.setPrefix(false);
    addCredit(map, credit);

    map.on("dragstart", () => (this.isFree = true));
    byId("zoom-in").addEventListener("click", () => map.zoomIn());
    byId("zoom-out").addEventListener("click", () => map.zoomOut());
    byId("recentre").addEventListener("click", () => this.recentre());
    new ResizeObserver(() => this.step && this.resize()).observe(map.getContainer());
  }

  show(step, blocked, chosen = null) {
    const isFirst = !this.step;
    const moved = step.index !== this.step?.index || chosen !== this.chosen;
    Object.assign(this, { step, chosen });
    this.courseLayer.focus(step, chosen);
    this.names.focused = [...this.course.line.subarray(step.firstPass, (this.courseLayer.next ?? step).endPass)];
    this.pin(step, blocked);
    if (isFirst) this.map.invalidateSize();
    if (moved) this.recentre(false);
    if (isFirst) this.map.addLayer(this.streetLayer).addLayer(this.courseLayer).addLayer(this.names);
  }

  pin(step, blocked) {
    const { course } = this;
    const add = (place, className, html) => {
      const icon = L.divIcon({ className: `pin ${className}`, html, iconSize: [0, 0] });
      this.pins.addLayer(L.marker(place, { icon, ...PIN }));
    };
    this.pins.clearLayers();
    for (const pass of blocked) {
      add(course.lines.toLatLng(course.lines.along(course.line[pass], 0.5)), "barred", create("span", {}));
    }
    const next = course.step(step.index + 1);
    if (next && step.kind) add(this.placeAt(next.startM), "coming", this.label(next));
    add(this.placeAt(step.startM), "now", this.label(step));
  }

  /** A step's number on a stalk, on the outside of its turn, where it hides neither the way in nor the way out. */
  label({ kind, turn, action, number, startM }) {
    let angle = -Math.PI / 2;
    if (this.course.passCount) {
      const [before, after] = [-5, 5].map((moreM) => this.course.pointAt(startM + moreM).heading);
      const [x, y] = [Math.cos, Math.sin].map((part) => part(before) - part(after));
      const toKerb = after + (this.courseLayer.kerbSide * Math.PI) / 2;
      angle = Math.hypot(x, y) > 0.3 && turn !== "roundabout" ? Math.atan2(y, x) : toKerb;
    }
    const label = document.createElement("div"), stalk = create("i", {});
    label.style.cssText = `--x: ${Math.cos(angle).toFixed(2)}; --y: ${Math.sin(angle).toFixed(2)}`;
    stalk.style.transform = `rotate(${angle}rad)`;
    label.append(stalk, create("span", {}, kind ? number : `${number} ${action.startsWith("Tip") ? "tip" : turn}`));
    return label;
  }

  placeAt(alongM) {
    return this.course.passCount ? this.course.lines.toLatLng(this.course.pointAt(alongM)) : this.start;
  }

  /** A place on the same side of the 180th meridian as the map. */
  nearRoute(lat, lon) {
    return L.latLng(lat, lon - 360 * Math.round((lon - this.placeAt(0).lng) / 360));
  }

  resize() {
    this.map.invalidateSize();
    if (!this.isFree) this.recentre(false);
  }

  recentre(resetZoom = true) {
    const { map, course, step, chosen } = this;
    this.isFree = false;
    if (this.vehicle && chosen === null) {
      return map.setView(this.vehicle, resetZoom ? DRIVING_ZOOM : map.getZoom(), { animate: false });
    }
    const [fromM, toM] = chosen === null ? [step.startM, step.endM] : course.passStartM.subarray(chosen, chosen + 2);
    const bounds = L.latLngBounds([-15, LOOK_AHEAD_M / 2].map((moreM) => this.placeAt(fromM + moreM)));
    for (let i = 0; i <= 40; i++) bounds.extend(this.placeAt(fromM + ((toM + LOOK_AHEAD_M - fromM) * i) / 40));
    this.fit(bounds);
    this.uncoverPins();
  }

  /** Shift the map if a step's number lies under the buttons. */
  uncoverPins() {
    const tools = byId("map-tools").getBoundingClientRect();
    const pins = [...document.querySelectorAll(".pin:not(.barred) span")].map((pin) => pin.getBoundingClientRect());
    const underPx = Math.max(0, ...pins.filter((pin) => pin.bottom > tools.top).map((pin) => pin.right - tools.left));
    if (underPx && this.chosen === null) this.map.panBy([underPx + 4, 0], { animate: false });
  }

  fit(bounds) {
    const padding = { paddingTopLeft: [44, 40], paddingBottomRight: [64, 40] };
    this.map.fitBounds(bounds, { ...padding, maxZoom: CLOSEST_FIT_ZOOM, animate: false });
  }

  showWhole() {
    if (this.course.passCount) this.fit(this.course.lines.boundsOf(this.course.line));
    this.isFree = true;
  }

  /** Off the route it has no `heading`. */
  showVehicle(place, heading = null) {
    const isNew = !this.vehicle;
    this.vehicle = place;
    if (!place) return this.dot.remove();
    this.dot.setLatLng(place).addTo(this.map);
    this.pointer.hidden = heading === null;
    this.pointer.style.transform = `rotate(${heading ?? 0}rad)`;
    if (this.isFree || this.chosen !== null) return;
    // The map stays still until the vehicle has left its middle, so that it can be read.
    const { map } = this;
    const offset = map.latLngToContainerPoint(place).subtract(map.getSize().divideBy(2));
    if (isNew || Math.hypot(offset.x, offset.y) > 40) this.recentre(isNew);
  }

  showOnline(wanted, onFailure) {
    this.online?.remove();
    this.online = wanted ? L.tileLayer(ONLINE_TILES, { className: "online", maxZoom: 19, zIndex: 1 }) : null;
    this.online?.once("tileerror", onFailure).addTo(this.map);
  }

  repaint() {
    [this.streetLayer, this.courseLayer].forEach((layer) => layer.repaint());
  }
}
