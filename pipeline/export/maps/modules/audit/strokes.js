/** @import { Pen } from "../drawing/pen.js" */
/** @import { Passes } from "./passes.js" */

/**
 * @typedef {object} PassStyle
 * @property {string} status
 * @property {string} colour
 * @property {string} land
 * @property {number} width of a served street
 * @property {boolean} keepsLeft
 */

/**
 * Draw passes of one status, each on its own side of the street. Served is solid, missed has holes, and unknown is dashed.
 * @param {Pen} pen
 * @param {Passes} passes
 * @param {number[]} some
 * @param {PassStyle} style
 */
export function strokePasses(pen, passes, some, { status, colour, land, width, keepsLeft }) {
  const offset = (/** @type {number} */ pass) => (width < 2 ? 0 : (keepsLeft ? -width : width) * passes.lane(pass));
  const trace = (/** @type {number} */ pass) => pen.trace(passes.line[pass], passes.reverse[pass], offset(pass));
  // From afar, what is not served must still stand out among all that is.
  const bold = Math.max(1.2 * width, 3);
  if (status === "missed") pen.perforated(some, { colour, holes: land, width: bold }, trace);
  else if (status === "unknown") {
    pen.stroke(some, { colour: land, width: bold, cap: "butt" }, trace);
    pen.stroke(some, { colour, width: bold, dash: [1.5 * bold, 0.7 * bold], cap: "butt" }, trace);
  } else pen.stroke(some, { colour, width: Math.max(0.8 * width, 1.2) }, trace);
  if (width < 2.5) return;
  const arrow = { colour, outline: land, size: 2.5 + (status === "served" ? 0.9 : 1.25) * width, place: 0.7 };
  for (const pass of some) {
    if (!passes.eitherWay[pass]) pen.arrows(passes.line[pass], passes.reverse[pass], offset(pass), arrow);
  }
}
