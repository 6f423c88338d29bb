import { nearest, range } from "./arrays.js";
import { unpack, unpackDifferences } from "./packed.js";

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {{ min: Point, max: Point }} Box
 * @typedef {{ zoom: number, sizes: string, x: string, y: string, name?: string, mainRoad?: string }} PackedLines
 */

const EQUATOR_M = 40075017;

/** Numbered lines. Points and boxes are on the grid: Web Mercator pixels at one high zoom. */
export class Lines {
  /**
   * @param {PackedLines} packed
   * @param {string[]} names
   */
  constructor(packed, names = []) {
    const sizes = unpack(packed.sizes);
    this.count = sizes.length;
    this.all = range(this.count);
    this.gridZoom = packed.zoom;
    this.x = unpackDifferences(packed.x);
    this.y = unpackDifferences(packed.y);
    this.mainRoad = unpack(packed.mainRoad ?? "");
    this.names = names;
    this.nameNumber = unpack(packed.name ?? "");
    this.first = new Int32Array(this.count + 1);
    this.length = new Float32Array(this.count);
    this.boxes = new Int32Array(4 * this.count);
    for (let line = 0; line < this.count; line++) {
      this.first[line + 1] = this.first[line] + sizes[line];
      this.measure(line);
    }
  }

  /** @param {number} line */
  measure(line) {
    const { x, y, boxes } = this, first = this.first[line];
    let west = x[first], north = y[first], east = west, south = north;
    for (let i = first + 1; i < this.first[line + 1]; i++) {
      west = Math.min(west, x[i]);
      east = Math.max(east, x[i]);
      north = Math.min(north, y[i]);
      south = Math.max(south, y[i]);
      this.length[line] += Math.sqrt((x[i] - x[i - 1]) ** 2 + (y[i] - y[i - 1]) ** 2);
    }
    boxes[4 * line] = west;
    boxes[4 * line + 1] = north;
    boxes[4 * line + 2] = east;
    boxes[4 * line + 3] = south;
  }

  /** @param {number} line */
  name(line) {
    return this.names[this.nameNumber[line]];
  }

  /** @param {number} nameNumber */
  named(nameNumber) {
    return Array.from(this.all.filter((line) => this.nameNumber[line] === nameNumber));
  }

  /**
   * @param {number} line
   * @returns {Point[]}
   */
  points(line) {
    const first = this.first[line];
    return Array.from(this.x.subarray(first, this.first[line + 1]), (x, i) => ({ x, y: this.y[first + i] }));
  }

  /**
   * Screen pixels per grid pixel.
   * @param {number} zoom
   */
  scaleAt(zoom) {
    return 2 ** (zoom - this.gridZoom);
  }

  /**
   * The same all over a town, near enough.
   * @param {number} zoom
   */
  metresPerPx(zoom) {
    const northing = Math.PI * (1 - this.y[0] / (128 * 2 ** this.gridZoom));
    return EQUATOR_M / Math.cosh(northing) / (256 * 2 ** zoom);
  }

  /** @param {Point} point */
  toLatLng({ x, y }) {
    return L.CRS.EPSG3857.pointToLatLng(L.point(x, y), this.gridZoom);
  }

  /** @param {L.Position} position */
  toGrid(position) {
    return L.CRS.EPSG3857.latLngToPoint(L.latLng(position), this.gridZoom);
  }

  /**
   * @param {Iterable<number>} lines
   * @returns {Box}
   */
  boxOf(lines) {
    const min = { x: Infinity, y: Infinity }, max = { x: -Infinity, y: -Infinity };
    for (const line of lines) {
      min.x = Math.min(min.x, this.boxes[4 * line]);
      min.y = Math.min(min.y, this.boxes[4 * line + 1]);
      max.x = Math.max(max.x, this.boxes[4 * line + 2]);
      max.y = Math.max(max.y, this.boxes[4 * line + 3]);
    }
    return { min, max };
  }

  /** @param {Iterable<number>} lines */
  boundsOf(lines) {
    const { min, max } = this.boxOf(lines);
    return L.latLngBounds(this.toLatLng(min), this.toLatLng(max));
  }

  /**
   * The positions in `lines` of those that may touch a box. A scan of a whole city takes milliseconds.
   * @param {ArrayLike<number>} lines
   * @param {Box} box
   */
  within(lines, { min, max }) {
    const { boxes } = this, west = min.x, north = min.y, east = max.x, south = max.y, found = [];
    for (let i = 0; i < lines.length; i++) {
      const at = 4 * lines[i];
      if (boxes[at] <= east && boxes[at + 2] >= west && boxes[at + 1] <= south && boxes[at + 3] >= north) found.push(i);
    }
    return found;
  }

  /**
   * The nearest line that passes a test, if any is within reach.
   * @param {Point} point
   * @param {number} reach
   * @param {(line: number) => boolean} test
   */
  nearest(point, reach, test = () => true) {
    const near = this.within(this.all, padded({ min: point, max: point }, reach)).filter(test);
    return nearest(near, (line) => this.distance(line, point), reach);
  }

  /**
   * The point at a share of the way along a line, with the heading there, in radians clockwise from east.
   * @param {number} line
   * @param {number} share
   * @param {boolean | number} reverse
   */
  along(line, share, reverse = false) {
    const { x, y } = this, last = this.first[line + 1] - 1;
    let left = this.length[line] * (reverse ? 1 - share : share);
    for (let i = this.first[line];; i++) {
      const dx = x[i + 1] - x[i], dy = y[i + 1] - y[i], length = Math.hypot(dx, dy);
      if (left <= length || i + 1 === last) {
        const part = length ? Math.min(left / length, 1) : 0;
        return { x: x[i] + part * dx, y: y[i] + part * dy, heading: Math.atan2(dy, dx) + (reverse ? Math.PI : 0) };
      }
      left -= length;
    }
  }

  /**
   * @param {number} line
   * @param {Point} point
   */
  distance(line, point) {
    return this.locate(line, point).distance;
  }

  /**
   * How far a point is from a line, and at what share of the way along the line it is nearest.
   * @param {number} line
   * @param {Point} point
   */
  locate(line, point) {
    const { x, y } = this;
    let distance = Infinity, nearestAt = 0, along = 0;
    for (let i = this.first[line]; i + 1 < this.first[line + 1]; i++) {
      const dx = x[i + 1] - x[i], dy = y[i + 1] - y[i], toX = point.x - x[i], toY = point.y - y[i];
      const length = Math.hypot(dx, dy), part = Math.min(Math.max((toX * dx + toY * dy) / (length ** 2 || 1), 0), 1);
      const away = Math.hypot(toX - part * dx, toY - part * dy);
      if (away < distance) [distance, nearestAt] = [away, along + part * length];
      along += length;
    }
    return { distance, share: nearestAt / (along || 1) };
  }
}

/**
 * @param {Box} box
 * @param {number} margin
 * @returns {Box}
 */
export function padded({ min, max }, margin) {
  return { min: { x: min.x - margin, y: min.y - margin }, max: { x: max.x + margin, y: max.y + margin } };
}

/**
 * @param {Point} from
 * @param {Point} to
 */
export function between(from, to) {
  return Math.hypot(to.x - from.x, to.y - from.y);
}
