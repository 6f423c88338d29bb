/** @import { Point } from "../lines.js" */
/** @import { Passes } from "./passes.js" */
/** @import { Subject } from "./record.js" */
import { groupBy } from "../arrays.js";
import { create } from "../dom.js";
import { placeNames } from "../drawing/name-spots.js";
import { Pen } from "../drawing/pen.js";
import { between, padded } from "../lines.js";
import { strokePasses } from "./strokes.js";

const WIDTH_PX = 740, HEIGHT_PX = 260, DENSITY = 2;
const MARGIN_M = 50;
const NUMBER_ROOM_PX = 26;
/** @type {Record<string, string>} Paper has the colours of the day. */
const INK = {
  served: "#14509e",
  missed: "#b3124f",
  unknown: "#e09000",
  land: "#fff",
  street: "#d3d3ce",
  text: "#17212b",
};

/**
 * A small map of a record's blocks, numbered as the record has them.
 * @param {Passes} passes
 * @param {Subject} subject
 * @param {boolean} keepsLeft
 */
export function sketch(passes, { blocks, door }, keepsLeft) {
  const size = { width: String(DENSITY * WIDTH_PX), height: String(DENSITY * HEIGHT_PX) };
  const canvas = create("canvas", { ...size, role: "img", "aria-label": "A map of the blocks in this record" });
  const context = canvas.getContext("2d"), { lines } = passes.drives, own = blocks.map(({ line }) => line);
  if (!context || !own.length) return canvas;
  const outside = door ? Math.min(...own.map((line) => lines.distance(line, door))) : 0;
  const { min, max } = padded(lines.boxOf(own), outside + MARGIN_M / lines.metresPerPx(lines.gridZoom));
  const scale = Math.min(WIDTH_PX / (max.x - min.x), HEIGHT_PX / (max.y - min.y));
  const origin = { x: (min.x + max.x - WIDTH_PX / scale) / 2, y: (min.y + max.y - HEIGHT_PX / scale) / 2 };
  const corner = { x: origin.x + WIDTH_PX / scale, y: origin.y + HEIGHT_PX / scale };
  const toPx = (/** @type {Point} */ { x, y }) => ({ x: x * scale, y: y * scale });
  const isNear = lines.metresPerPx(lines.gridZoom) / scale < 10;
  const pen = new Pen(context, lines, origin, scale);
  context.scale(DENSITY, DENSITY);
  pen.stroke(lines.within(lines.all, { min: origin, max: corner }), { colour: INK.street, width: isNear ? 2 : 0.5 });
  pen.stroke(blocks.filter((block) => !block.passes.length).map(({ line }) => line), { colour: INK.text, width: 2 });
  for (const [status, some] of groupBy(blocks.flatMap((block) => block.passes), (pass) => passes.status[pass])) {
    strokePasses(pen, passes, some, { status, colour: INK[status], land: INK.land, width: 4.5, keepsLeft });
  }

  context.translate(-origin.x * scale, -origin.y * scale);
  Object.assign(context, { textAlign: "center", textBaseline: "middle", font: "11px system-ui, sans-serif" });
  /** @type {Point[]} */
  const taken = door ? [toPx(door)] : [];
  if (door) ring(context, toPx(door), 6, 3);
  own.forEach((line, position) => {
    const middle = lines.along(line, 0.5),
      { x, y } = toPx(middle),
      [cos, sin] = [Math.cos(middle.heading), Math.sin(middle.heading)];
    const at = [20, -20].map((px) => ({ x: x + px * sin, y: y - px * cos }))
      .find((point) => taken.every((other) => between(other, point) > NUMBER_ROOM_PX));
    if (!at) return;
    taken.push(at);
    write(context, String(position + 1), at, 0, "bold ");
  });
  const names = placeNames(lines, {
    zoom: lines.gridZoom + Math.log2(scale),
    box: { min: toPx(origin), max: toPx(corner) },
    covered: taken.map((at) => padded({ min: at, max: at }, 8)),
    focused: own,
    besidePx: 12,
    widthOf: (name) => context.measureText(name).width,
  });
  for (const { name, at, angle } of names) write(context, name, at, angle);
  return canvas;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Point} at
 * @param {number} radius
 * @param {number} lineWidth
 */
function ring(context, { x, y }, radius, lineWidth) {
  Object.assign(context, { strokeStyle: INK.text, lineWidth });
  context.setLineDash([]);
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.stroke();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {Point} at
 * @param {number} angle
 */
function write(context, text, { x, y }, angle, weight = "") {
  context.save();
  Object.assign(context, { fillStyle: INK.text, font: weight + context.font });
  context.translate(x, y);
  context.rotate(angle);
  context.fillText(text, 0, 0);
  context.restore();
}
