// The evidence for one block: what was required of it, and every drive along it.
/** @import { Lines, Point } from "../lines.js" */
/** @import { Passes } from "./passes.js" */
import { between, padded } from "../lines.js";
import { searchKey } from "../search/matching.js";

/**
 * @typedef {object} Block
 * @property {number} line
 * @property {string} where "From Oak Avenue to Elm Avenue", or as much of that as is known
 * @property {number[]} passes
 * @property {{ drive: number, reverse: number, isPart: boolean }[]} drives in order. `reverse` is against the line.
 */

// Points are rounded to the grid, so the part of a line lies a pixel or so off the whole.
const SAME_PLACE = 2;
const ACROSS_A_MEDIAN_M = 40;
const LONGEST_DRIVEWAY_M = 500;
const COMPASS = ["East", "Southeast", "South", "Southwest", "West", "Northwest", "North", "Northeast"];

/**
 * The blocks of some lines, from west to east or from north to south. If any is required, the others are left out.
 * @param {Passes} passes
 * @param {number[]} chosen
 * @returns {Block[]}
 */
export function blocksOf(passes, chosen) {
  const { drives } = passes, { lines } = drives, box = lines.boxOf(chosen);
  const around = lines.within(lines.all, padded(box, SAME_PLACE));
  const nearTo = (/** @type {number} */ line) =>
    lines.within(around, padded(lines.boxOf([line]), SAME_PLACE)).map((position) => around[position]);
  const required = chosen.filter((line) => passes.onLine.has(line));
  const isWhole = (/** @type {number} */ line) =>
    !nearTo(line).some((other) => lines.length[other] > lines.length[line] && overlap(lines, line, other));
  const axis = box.max.x - box.min.x > box.max.y - box.min.y ? "x" : "y";
  const position = (/** @type {number} */ line) => lines.along(line, 0.5)[axis];
  return (required.length ? required : chosen.filter(isWhole)).sort((a, b) => position(a) - position(b)).map((line) => {
    const near = nearTo(line), points = lines.points(line), ends = [points[0], points[points.length - 1]];
    const along = near.flatMap((other) => {
      const shared = overlap(lines, line, other);
      if (!shared) return [];
      const isPart = lines.length[other] < lines.length[line] - SAME_PLACE ||
        ends.some((end) => lines.distance(other, end) > SAME_PLACE);
      return drives.along(other).map((drive) => ({ drive, reverse: drives.reverse[drive] ^ shared.reverse, isPart }));
    });
    const [from, to] = ends.sort((a, b) => a[axis] - b[axis]).map((end) => crossStreet(lines, line, near, end));
    return {
      line,
      where: from && to && from !== to ? `From ${from} to ${to}` : from || to ? `Next to ${from || to}` : "",
      passes: passes.onLine.get(line) ?? [],
      drives: along.sort((a, b) => drives.startS[a.drive] - drives.startS[b.drive]),
    };
  });
}

/**
 * The line whose record answers for a point beside `line`. What was driven may be cut shorter than what is required.
 * @param {Passes} passes
 * @param {number} line
 * @param {Point} point
 */
export function blockLine(passes, line, point) {
  const { lines } = passes.drives, reach = lines.distance(line, point) + SAME_PLACE;
  const alike = lines.within(lines.all, padded({ min: point, max: point }, reach))
    .filter((other) => lines.distance(other, point) <= reach && overlap(lines, line, other));
  const required = lines.nearest(point, reach, (other) => alike.includes(other) && passes.onLine.has(other));
  return required ??
    alike.reduce((longest, other) => lines.length[other] > lines.length[longest] ? other : longest, line);
}

/**
 * The nearest line of an address's own street, so that a corner house is on that. Failing that, the nearest whose name
 * has a word more or less, such as "West", and then the nearest that is required, which a back alley is not.
 * @param {Passes} passes
 * @param {string} street
 * @param {Point} door
 */
export function lineOfAddress(passes, street, door) {
  const { lines } = passes.drives, reach = LONGEST_DRIVEWAY_M / lines.metresPerPx(lines.gridZoom);
  /** @type {(whole: string, part: string) => boolean} */
  const holds = (whole, part) => Boolean(part) && ` ${searchKey(whole)} `.includes(` ${searchKey(part)} `);
  return lines.nearest(door, reach, (line) => lines.name(line) === street) ??
    lines.nearest(door, reach, (line) => holds(street, lines.name(line)) || holds(lines.name(line), street)) ??
    lines.nearest(door, reach, (line) => passes.onLine.has(line));
}

/**
 * A line, and if it is one half of a divided road, the other half.
 * @param {Passes} passes
 * @param {number} line
 * @param {Point} point beside it
 */
export function withOtherHalf(passes, line, point) {
  const { lines } = passes.drives;
  /** The heading abreast of the point, of a line whose passes all run one way. Else NaN. */
  const headingOf = (/** @type {number} */ each) => {
    const ways = new Set(passes.onLine.get(each)?.map((pass) => passes.reverse[pass]));
    const { share } = lines.locate(each, point), isAbreast = share > 0 && share < 1;
    return ways.size === 1 && isAbreast ? lines.along(each, share).heading + (ways.has(1) ? Math.PI : 0) : NaN;
  };
  const reach = lines.distance(line, point) + ACROSS_A_MEDIAN_M / lines.metresPerPx(lines.gridZoom);
  const isOpposite = (/** @type {number} */ other) =>
    lines.name(other) === lines.name(line) && Math.cos(headingOf(other) - headingOf(line)) < -0.8;
  const other = lines.nearest(point, reach, isOpposite);
  return other === undefined ? [line] : [line, other];
}

/**
 * "Northbound", from one end of a line to the other, or "Clockwise" round a loop.
 * @param {Lines} lines
 * @param {number} line
 * @param {number} reverse
 */
export function directionOf(lines, line, reverse) {
  const points = reverse ? lines.points(line).reverse() : lines.points(line);
  const from = points[0], to = points[points.length - 1];
  if (between(from, to) > lines.length[line] / 10) {
    return `${COMPASS[Math.round(Math.atan2(to.y - from.y, to.x - from.x) / (Math.PI / 4)) & 7]}bound`;
  }
  const turned = points.slice(1).reduce(
    (area, { x, y }, i) => area + (points[i].x - from.x) * (y - from.y) - (x - from.x) * (points[i].y - from.y),
    0,
  );
  return turned > 0 ? "Clockwise" : "Anticlockwise";
}

/**
 * Whether the shorter of two lines lies along the longer, and if so whether they run opposite ways.
 * @param {Lines} lines
 * @param {number} line
 * @param {number} other
 */
function overlap(lines, line, other) {
  if (line === other) return { reverse: 0 };
  const [short, long] = [line, other].sort((a, b) => lines.length[a] - lines.length[b]);
  const [early, middle, late] = [0.25, 0.5, 0.75].map((share) => lines.locate(long, lines.along(short, share)));
  const liesAlong = [early, middle, late].every(({ distance }) => distance <= SAME_PLACE) &&
    Math.abs(late.share - early.share) * lines.length[long] > lines.length[short] / 4;
  return liesAlong ? { reverse: Number(late.share < early.share) } : null;
}

/**
 * @param {Lines} lines
 * @param {number} line
 * @param {number[]} near
 * @param {Point} end
 */
function crossStreet(lines, line, near, end) {
  const crossing = near.filter((other) => lines.distance(other, end) <= SAME_PLACE).map((other) => lines.name(other));
  return crossing.find((name) => name && name !== lines.name(line));
}
