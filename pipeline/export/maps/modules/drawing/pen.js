/** @import { Lines, Point } from "../lines.js" */

/** @typedef {{ colour: string, width: number, dash?: number[], cap?: CanvasLineCap }} Stroke */

// A canvas is slow to stroke one path of many lines that overlap, and slow to stroke each line alone.
const LINES_PER_STROKE = 64;
const ARROW_SPACING_PX = 160;
const SHORTEST_WITH_ARROW_PX = 36;

/** Draws lines on a canvas, in screen pixels. An offset is to the right of the direction of driving. */
export class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Lines} lines
   * @param {Point} origin the canvas's top left corner, on the grid
   * @param {number} scale
   */
  constructor(context, lines, origin, scale) {
    this.context = context;
    this.lines = lines;
    this.origin = origin;
    this.scale = scale;
    /** @type {number[]} */
    this.points = [];
  }

  /**
   * @param {ArrayLike<number>} items
   * @param {Stroke} stroke
   * @param {(item: number) => void} trace adds an item to the path. By default the items are lines.
   */
  stroke(items, { colour, width, dash = [], cap = "round" }, trace = (line) => this.trace(line)) {
    const { context } = this, thin = width < 2 && !dash.length;
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.lineCap = thin ? "butt" : cap;
    context.lineJoin = thin ? "bevel" : "round";
    context.setLineDash(dash);
    for (let first = 0; first < items.length; first += LINES_PER_STROKE) {
      context.beginPath();
      for (let i = first; i < Math.min(first + LINES_PER_STROKE, items.length); i++) trace(items[i]);
      context.stroke();
    }
  }

  /**
   * A band with a row of holes, which is how every map shows a street that is not served.
   * @param {ArrayLike<number>} items
   * @param {{ colour: string, holes: string, width: number }} style
   * @param {(item: number) => void} trace
   */
  perforated(items, { colour, holes, width }, trace) {
    this.stroke(items, { colour, width }, trace);
    this.stroke(items, { colour: holes, width: 0.5 * width, dash: [0, 0.9 * width] }, trace);
  }

  /** @param {() => void} draw what to put behind all that is there already */
  beneath(draw) {
    this.context.globalCompositeOperation = "destination-over";
    draw();
    this.context.globalCompositeOperation = "source-over";
  }

  /**
   * Add a line to the path. One that is `joined` carries on from the line before.
   * @param {number} line
   * @param {boolean | number} reverse
   */
  trace(line, reverse = false, offset = 0, joined = false) {
    const { context, points } = this, size = this.project(line, reverse);
    for (let i = 0; i < size; i += 2) {
      let x = points[i], y = points[i + 1];
      if (offset) {
        const before = Math.max(i - 2, 0), after = Math.min(i + 2, size - 2);
        const dx = points[after] - points[before], dy = points[after + 1] - points[before + 1];
        const shift = offset / (Math.sqrt(dx * dx + dy * dy) || 1);
        x -= dy * shift;
        y += dx * shift;
      }
      if (i || joined) context.lineTo(x, y);
      else context.moveTo(x, y);
    }
  }

  /**
   * Fill `points` with x and y in turn, without those too close to tell apart. Returns how many numbers.
   * @param {number} line
   * @param {boolean | number} reverse
   */
  project(line, reverse) {
    const { lines, origin, scale, points } = this, first = lines.first[line], last = lines.first[line + 1] - 1;
    let size = 0;
    for (let i = first; i <= last; i++) {
      const at = reverse ? first + last - i : i;
      const x = (lines.x[at] - origin.x) * scale, y = (lines.y[at] - origin.y) * scale;
      if (i === first || i === last || Math.abs(x - points[size - 2]) + Math.abs(y - points[size - 1]) > 2) {
        points[size++] = x;
        points[size++] = y;
      }
    }
    return size;
  }

  /**
   * Put a circle on a line's first point.
   * @param {number} line
   * @param {number} radius
   * @param {string} fill
   * @param {string} outline
   * @param {number} outlineWidth
   */
  dot(line, radius, fill, outline, outlineWidth) {
    const { context, points } = this;
    this.project(line, false);
    Object.assign(context, { fillStyle: fill, strokeStyle: outline, lineWidth: outlineWidth });
    context.beginPath();
    context.arc(points[0], points[1], radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  /**
   * Put arrowheads along a line that is long enough.
   * @param {number} line
   * @param {boolean | number} reverse
   * @param {number} offset
   * @param {{ colour: string, outline: string, size: number, place: number }} style `place` keeps two passes' apart
   */
  arrows(line, reverse, offset, { colour, outline, size, place }) {
    const { context, lines, origin, scale } = this, lengthPx = lines.length[line] * scale;
    if (lengthPx < SHORTEST_WITH_ARROW_PX) return;
    context.fillStyle = colour;
    context.strokeStyle = outline;
    context.lineWidth = 1.5;
    context.setLineDash([]);
    const count = Math.ceil(lengthPx / ARROW_SPACING_PX);
    for (let i = 0; i < count; i++) {
      const { x, y, heading } = lines.along(line, (i + place) / count, reverse);
      context.save();
      context.translate((x - origin.x) * scale, (y - origin.y) * scale);
      context.rotate(heading);
      context.beginPath();
      context.moveTo(size, offset);
      context.lineTo(-0.8 * size, offset + 0.85 * size);
      context.lineTo(-0.4 * size, offset);
      context.lineTo(-0.8 * size, offset - 0.85 * size);
      context.closePath();
      context.stroke();
      context.fill();
      context.restore();
    }
  }
}
