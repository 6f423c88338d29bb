/** @import { LineLayer } from "./drawing/layers.js" */
/** @import { Point } from "./lines.js" */
/** @import { Drives, Vehicle } from "./replay/drives.js" */
/** @import { Scheme } from "./scheme.js" */
/** @import { Units } from "./words.js" */
import { create, onEach, part, shape } from "./dom.js";
import { addCredit, marker } from "./drawing/markers.js";
import { StreetNames } from "./drawing/street-names.js";

/**
 * @typedef {object} Framed What the frame needs of the page inside it.
 * @property {L.Map} map
 * @property {Drives} drives
 * @property {Scheme} scheme
 * @property {L.LatLngBounds} bounds of all the work
 * @property {{ credit: string, units: Units }} data
 * @property {() => void} refresh follows a change in the scheme
 * @property {(at: L.LatLng, reach: number) => void} onTap `reach` is a finger's, on the grid
 */

const TAP_RADIUS_PX = 18;
const MAX_ZOOM = 19, CLOSEST_FIT_ZOOM = 17.5;
const AROUND_A_PLACE_M = 600, AROUND_A_DOOR_M = 200;

/** What frame.html gives every supervisor's page: the map's controls and cards, the legend, and the vehicles' table. */
export class Frame {
  /** @type {(LineLayer | L.Marker)[]} What marks the result of a search. */
  found = [];

  /** @param {Framed} page */
  constructor(page) {
    const { map, scheme, drives: { lines } } = page;
    this.page = page;
    this.map = map;
    scheme.readTheme();
    map.setMaxZoom(MAX_ZOOM).invalidateSize();
    this.fit(page.bounds);
    map.options.minZoom = Math.max(0, Math.floor(map.getZoom()) - 3);
    map.on("click", ({ latlng }) => page.onTap(latlng, TAP_RADIUS_PX / lines.scaleAt(map.getZoom())));
    this.addControls();
    map.addLayer(new StreetNames(lines, { fontPx: 11, besidePx: 16, avoid: ".search, .legend, .leaflet-bar" }));
    this.listen();
  }

  addControls() {
    const { map } = this, { credit, units } = this.page.data;
    L.control.scale({ metric: units === "metric", imperial: units === "imperial", position: "bottomright" }).addTo(map);
    map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
    addCredit(map, credit);
    const icon = shape("svg", { viewBox: "0 0 24 24" }, shape("path", { d: "M2 9V2h7M15 2h7v7M22 15v7h-7M9 22H2v-7" }));
    const fit = create("a", { id: "fit", href: "#", title: "Show the whole map", role: "button" }, icon);
    L.control.zoom({ position: "topright" }).addTo(map).getContainer().append(fit);
    L.DomEvent.disableClickPropagation(fit);
    fit.addEventListener("click", (event) => {
      event.preventDefault();
      this.fit(this.page.bounds);
    });
  }

  listen() {
    const { scheme, drives } = this.page;
    onEach("[data-shows]", "change", (box) => {
      scheme.hidden[box.matches(":checked") ? "delete" : "add"](box.getAttribute("data-shows") ?? "");
      this.refresh();
    });
    onEach("[name=colour-by]", "change", (radio) => {
      scheme.by = radio.getAttribute("value") ?? "";
      this.refresh();
    });
    onEach(
      "[data-vehicle]",
      "click",
      (row) => this.choose(drives.byNumber.get(Number(row.getAttribute("data-vehicle")))),
    );
    onEach("[data-vehicle] a", "click", (_, event) => event.stopPropagation());
    onEach("#show-all", "click", () => this.choose(undefined));
    onEach("#toggle-details", "click", () => this.showDetails(!document.body.classList.contains("details-open")));
    matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => {
      scheme.readTheme();
      this.refresh();
    });
  }

  /** Bring everything into line with the scheme. */
  refresh() {
    const { scheme } = this.page;
    for (const row of document.querySelectorAll("[data-vehicle]")) {
      const isChosen = Number(row.getAttribute("data-vehicle")) === scheme.chosen?.number;
      row.parentElement?.classList.toggle("chosen", isChosen);
      row.querySelector("button")?.setAttribute("aria-pressed", String(isChosen));
    }
    part("#show-all").hidden = !scheme.chosen;
    part("#show-all bdi").textContent = scheme.chosen?.name ?? "";
    const keys = scheme.keys().map(([colour, label]) => create("span", { style: `border-color: ${colour}` }, label));
    part("#keys").replaceChildren(...keys);
    document.body.dataset.colourBy = scheme.by;
    for (const layer of this.found) if ("repaint" in layer) layer.repaint();
    this.page.refresh();
  }

  /**
   * Show one vehicle alone, or all again if it was the one shown.
   * @param {Vehicle | undefined} vehicle
   */
  choose(vehicle) {
    const { scheme, drives, bounds } = this.page;
    const chosen = scheme.chosen = !vehicle || scheme.chosen === vehicle || drives.vehicles.length === 1
      ? null
      : vehicle;
    this.showDetails(false);
    this.map.closePopup();
    this.refresh();
    this.fit(chosen?.driveCount ? drives.lines.boundsOf(drives.line.subarray(chosen.first, chosen.end)) : bounds);
    document.querySelector("tbody.chosen")?.scrollIntoView({ block: "nearest" });
  }

  /**
   * On a phone, the details lie over the map.
   * @param {boolean} open
   */
  showDetails(open) {
    document.body.classList.toggle("details-open", open);
    part("#toggle-details").setAttribute("aria-expanded", String(open));
    part("#toggle-details").textContent = open ? "Map" : "Details";
  }

  /**
   * Show these bounds clear of the search box, its answer and the legend.
   * @param {L.LatLngBounds} bounds
   */
  fit(bounds) {
    const { map } = this, size = map.getSize();
    const [search, legend] = [".search", ".legend"].map((each) => part(each).getBoundingClientRect());
    /** @type {L.PointTuple[][]} */
    const [between, beside] = [
      [[16, Math.min(search.height + 24, size.y / 2)], [16, Math.min(legend.height + 28, size.y / 3)]],
      [[Math.min(Math.max(search.width, legend.width) + 20, size.x - 80), 20], [56, 28]],
    ];
    const zoomWith = (/** @type {L.PointTuple[]} */ [before, after]) =>
      map.getBoundsZoom(bounds, false, L.point(...before).add(after));
    const [paddingTopLeft, paddingBottomRight] = zoomWith(beside) > zoomWith(between) ? beside : between;
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight, maxZoom: CLOSEST_FIT_ZOOM, animate: false });
  }

  /**
   * Go to what a search found, and mark it until the next.
   * @param {L.LatLngBounds} bounds
   * @param {(LineLayer | L.Marker)[]} marks
   */
  showFound(bounds, ...marks) {
    this.clearFound();
    this.map.closePopup();
    this.fit(bounds);
    this.found = marks.map((mark) => mark.addTo(this.map));
  }

  /**
   * Go to an address that a search found, and put a ring round its door.
   * @param {Point} door
   * @param {LineLayer[]} marks
   */
  showDoor(door, ...marks) {
    const at = this.page.drives.lines.toLatLng(door);
    const ring = marker(at, "found-door", "", 26, { interactive: false, keyboard: false, zIndexOffset: 1000 });
    this.showFound(at.toBounds(AROUND_A_DOOR_M), ring, ...marks);
  }

  clearFound() {
    for (const mark of this.found.splice(0)) mark.remove();
  }

  /**
   * Move the map to a place, and open its card.
   * @param {HTMLElement} card
   * @param {L.Position} at
   */
  goTo(card, at, bounds = L.latLng(at).toBounds(AROUND_A_PLACE_M)) {
    this.showDetails(false);
    this.fit(bounds);
    this.tell(card, at);
  }

  /**
   * @param {HTMLElement} card
   * @param {L.Position} at
   */
  tell(card, at) {
    const [above, below] = [".search", ".legend"].map((each) => part(each).offsetHeight + 24);
    this.map.openPopup(card, at, {
      maxHeight: 260,
      minWidth: 220,
      maxWidth: 270,
      autoPanPaddingTopLeft: [8, Math.min(above, this.map.getSize().y / 3)],
      autoPanPaddingBottomRight: [56, below],
    });
  }
}
