/** @import { Group, Host, Place } from "./groups.js" */
import { marker } from "../drawing/markers.js";

const SIZE_PX = 24;
const ROUTINE_ROOM_PX = 48;
const ROUTINE_FROM_ZOOM = 15.5;
const MOST_ROUTINE_FROM_AFAR = 25;

/** A sign on each place that is in view and has room. So their number is limited by the screen, not by the city. */
export class PlaceMarkers {
  /**
   * @param {Group[]} groups an earlier one takes the room first, and a routine one last
   * @param {Host} host
   * @param {(place: Place) => void} onChoose
   */
  constructor(groups, host, onChoose) {
    this.groups = groups.filter((group) => group.sign).sort((a, b) => Number(a.isRoutine) - Number(b.isRoutine));
    this.host = host;
    this.onChoose = onChoose;
    /** @type {Map<Place, L.Marker>} */
    this.shown = new Map();
    /** @type {Place | null} */
    this.current = null;
    host.map.on("moveend", () => this.refresh());
    for (const group of this.groups) group.element.addEventListener("toggle", () => this.refresh());
  }

  /** @param {Place | null} place is ringed, and shown whatever lies near it */
  mark(place) {
    this.current = place;
    this.refresh();
  }

  refresh() {
    const wanted = this.withRoom();
    for (const [place, sign] of this.shown) {
      if (wanted.has(place)) continue;
      sign.remove();
      this.shown.delete(place);
    }
    for (const place of wanted) {
      const sign = this.shown.get(place) ?? this.add(place);
      sign.getElement()?.classList.toggle("current", place === this.current);
    }
  }

  withRoom() {
    const { host, current } = this, { map } = host;
    const isNear = map.getZoom() >= ROUTINE_FROM_ZOOM, view = map.getPixelBounds().pad(0.1), room = new Room();
    const places = this.groups
      .filter((group) => host.shows(group.sign) && (isNear || this.isMarkedFromAfar(group)))
      .flatMap((group) => group.places.filter(host.includes));
    // Places out of view take their room too, so that panning does not change which ones are shown.
    const fitting = [...(current?.group.sign ? [current] : []), ...places].filter((place) => {
      const point = map.project(place.at);
      return room.take(point, place.group.isRoutine && !isNear ? ROUTINE_ROOM_PX : SIZE_PX) && view.contains(point);
    });
    return new Set(fitting);
  }

  /**
   * Many routine places would hide the routes, so they wait until their list is opened.
   * @param {Group} group
   */
  isMarkedFromAfar(group) {
    const alike = this.groups.filter((other) => other.sign === group.sign);
    const count = alike.reduce((sum, other) => sum + other.places.length, 0);
    return !group.isRoutine || group.element.open || count <= MOST_ROUTINE_FROM_AFAR;
  }

  /** @param {Place} place */
  add(place) {
    const { group } = place, html = group.element.querySelector(".sign")?.cloneNode(true) ?? new Text();
    // The keyboard reaches a place through its list. Hundreds of markers would be as many tab stops.
    const options = {
      title: `${place.name}: ${group.fact}`,
      keyboard: false,
      zIndexOffset: group.isRoutine ? -1000 : 400,
    };
    const sign = marker(place.at, "place-marker", html, SIZE_PX, options);
    this.shown.set(place, sign.on("click", () => this.onChoose(place)).addTo(this.host.map));
    return sign;
  }
}

/** The points that have a marker, in square cells, so that a new one is compared only with its neighbours. */
class Room {
  /** @type {Map<string, L.Point[]>} */
  cells = new Map();

  /**
   * Take a point, unless another is too near.
   * @param {L.Point} point
   * @param {number} clearPx at most `ROUTINE_ROOM_PX`
   */
  take(point, clearPx) {
    const [column, row] = [point.x, point.y].map((px) => Math.floor(px / ROUTINE_ROOM_PX));
    for (const across of [0, -1, 1]) {
      for (const down of [0, -1, 1]) {
        const others = this.cells.get(`${column + across} ${row + down}`);
        if (others?.some(({ x, y }) => Math.hypot(x - point.x, y - point.y) < clearPx)) return false;
      }
    }
    const cell = `${column} ${row}`;
    this.cells.set(cell, [...(this.cells.get(cell) ?? []), point]);
    return true;
  }
}
