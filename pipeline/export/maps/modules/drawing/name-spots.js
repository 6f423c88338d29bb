// Where street names go: beside the part of each street that is in view. One name may span several short blocks.
/** @import { Box, Lines, Point } from "../lines.js" */
import { groupBy, range } from "../arrays.js";
import { between } from "../lines.js";

/**
 * @typedef {object} NameView Its boxes are in screen pixels, from the corner of the world.
 * @property {number} zoom
 * @property {Box} box
 * @property {Box[]} covered the parts that something else lies over
 * @property {number[]} focused lines whose streets are named first, and across which no name lies
 * @property {number} besidePx how far a name stands from the middle of its street
 * @property {(name: string) => number} widthOf
 */

const SAMPLE_PX = 8;
const CELL_PX = 16;
const REPEAT_PX = 320;
const MOST_LINES = 2500;
// From afar, the name of a short street would lie across its neighbours.
const AFAR_M_PER_PX = 2, SHORTEST_FROM_AFAR_PX = 280;

/**
 * @param {Lines} lines
 * @param {NameView} view
 */
export function placeNames(lines, { zoom, box, covered, focused, besidePx, widthOf }) {
  const scale = lines.scaleAt(zoom), onGrid = { min: scaled(box.min, 1 / scale), max: scaled(box.max, 1 / scale) };
  const inView = lines.within(lines.all, onGrid).filter((line) => lines.name(line));
  if (inView.length > MOST_LINES) return [];

  const sample = (/** @type {Point[]} */ points) => stretchesIn(box, points.map((point) => scaled(point, scale)));
  const urgent = new Set(focused.map((line) => lines.name(line)));
  const underFocus = focused.flatMap((line) => sample(lines.points(line)).flat());
  const taken = new Set([...underFocus, ...covered.flatMap(pointsOver)].map(cellOf));
  const shortestPx = lines.metresPerPx(zoom) < AFAR_M_PER_PX ? 0 : SHORTEST_FROM_AFAR_PX;
  const stretches = [...groupBy(inView, (line) => lines.name(line))]
    .flatMap(([name, own]) => joinLines(lines, own).flatMap(sample).map((samples) => ({ name, samples })))
    .filter(({ name, samples }) => urgent.has(name) || samples.length * SAMPLE_PX >= shortestPx)
    .sort((a, b) => Number(urgent.has(b.name)) - Number(urgent.has(a.name)) || b.samples.length - a.samples.length);

  /** @type {{ name: string, at: Point, angle: number }[]} */
  const placed = [];
  for (const { name, samples } of stretches) {
    const spot = findSpot(samples, widthOf(name), besidePx, taken);
    if (!spot || placed.some((other) => other.name === name && between(other.at, spot.at) < REPEAT_PX)) continue;
    spot.cells.forEach((cell) => taken.add(cell));
    placed.push({ name, at: spot.at, angle: spot.angle });
  }
  return placed;
}

/**
 * Join lines end to end, and return the points of each run.
 * @param {Lines} lines
 * @param {number[]} chosen
 */
function joinLines(lines, chosen) {
  const key = (/** @type {Point} */ { x, y }) => `${x} ${y}`;
  const last = (/** @type {Point[]} */ points) => key(points[points.length - 1]);
  const left = new Set(chosen.map((line) => lines.points(line))), runs = [];
  const ends = [...left].flatMap((piece) => [{ piece, at: key(piece[0]) }, { piece, at: last(piece) }]);
  const endingAt = groupBy(ends, ({ at }) => at);
  for (const run of left) {
    left.delete(run);
    const following = () => endingAt.get(last(run))?.find(({ piece }) => left.has(piece))?.piece;
    for (let side = 0; side < 2; side++, run.reverse()) {
      for (let next = following(); next; next = following()) {
        left.delete(next);
        run.push(...(key(next[0]) === last(run) ? next : next.reverse()).slice(1));
      }
    }
    runs.push(run);
  }
  return runs;
}

/**
 * Evenly spaced points along a line, in one list for each time that it comes into a box.
 * @param {Box} box
 * @param {Point[]} points
 */
function stretchesIn({ min, max }, points) {
  /** @type {Point[][]} */
  const found = [[]];
  let along = 0;
  for (let i = 1; i < points.length; i++) {
    const length = between(points[i - 1], points[i]);
    for (; along < length; along += SAMPLE_PX) {
      const at = partWay(points[i - 1], points[i], along / length), samples = found[found.length - 1];
      if (at.x >= min.x && at.x <= max.x && at.y >= min.y && at.y <= max.y) samples.push(at);
      else if (samples.length) found.push([]);
    }
    along -= length;
  }
  return found.filter((samples) => samples.length > 1);
}

/**
 * A free place beside a straight part of a stretch, as near to its middle as may be. A name may overhang a little.
 * @param {Point[]} samples
 * @param {number} widthPx
 * @param {number} besidePx
 * @param {Set<string>} taken
 */
function findSpot(samples, widthPx, besidePx, taken) {
  const span = Math.min(Math.ceil(widthPx / SAMPLE_PX), samples.length - 1), spare = samples.length - 1 - span;
  if (span * SAMPLE_PX < 0.7 * widthPx) return null;
  for (const first of range(spare + 1).sort((a, b) => Math.abs(2 * a - spare) - Math.abs(2 * b - spare))) {
    const from = samples[first], to = samples[first + span], middle = partWay(from, to, 0.5);
    if (between(from, to) < 0.96 * span * SAMPLE_PX) continue;
    const angle = Math.atan((to.y - from.y) / (to.x - from.x)), cos = Math.cos(angle), sin = Math.sin(angle);
    /** @type {(along: number, up: number) => Point} */
    const shifted = (along, up) => ({ x: middle.x + along * cos + up * sin, y: middle.y + along * sin - up * cos });
    for (const up of [besidePx, -besidePx, 1.5 * besidePx, -1.5 * besidePx]) {
      const cells = [];
      for (let along = -widthPx / 2; along < widthPx / 2 + SAMPLE_PX; along += SAMPLE_PX) {
        cells.push(cellOf(shifted(along, up - 4)), cellOf(shifted(along, up + 4)));
      }
      if (!cells.some((cell) => taken.has(cell))) return { at: shifted(0, up), angle, cells };
    }
  }
  return null;
}

/** @param {Box} box */
function pointsOver({ min, max }) {
  const points = [];
  for (let x = min.x; x <= max.x; x += SAMPLE_PX) for (let y = min.y; y <= max.y; y += SAMPLE_PX) points.push({ x, y });
  return points;
}

/** @param {Point} point */
function cellOf({ x, y }) {
  return `${Math.floor(x / CELL_PX)} ${Math.floor(y / CELL_PX)}`;
}

/**
 * @param {Point} point
 * @param {number} factor
 */
function scaled({ x, y }, factor) {
  return { x: x * factor, y: y * factor };
}

/**
 * @param {Point} from
 * @param {Point} to
 * @param {number} share
 */
function partWay(from, to, share) {
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}
