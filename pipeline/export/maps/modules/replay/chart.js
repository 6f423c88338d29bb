/** @import { Clock } from "../clocks.js" */
/** @import { Scheme } from "../scheme.js" */
import { range } from "../arrays.js";
import { roundTimes } from "../clocks.js";
import { part, shape } from "../dom.js";
import { Tally } from "./tally.js";

/** @typedef {{ all: Tally, byPriority: Map<number, Tally> }} Progress */

const SAMPLES = 240;
const TOP_PX = 16, AXIS_PX = 17;
const TICK_SPACING_PX = 64;

/** The share of the work that is done over time, in all and for each priority. It is also the slider's track. */
export class Chart {
  /** @type {Progress} */
  progress = { all: new Tally(), byPriority: new Map() };
  svg = part("#chart", SVGSVGElement);

  /**
   * @param {Scheme} scheme
   * @param {Clock} clock
   * @param {number} durationS
   */
  constructor(scheme, clock, durationS) {
    this.scheme = scheme;
    this.clock = clock;
    this.durationS = durationS;
    new ResizeObserver(() => this.draw()).observe(part(".timeline"));
  }

  draw(progress = this.progress) {
    this.progress = progress;
    const { scheme, clock, durationS } = this, { width, height } = this.svg.getBoundingClientRect();
    const x = (/** @type {number} */ timeS) => (width * timeS) / (durationS || 1);
    const y = (/** @type {number} */ share) => TOP_PX + (1 - share) * (height - TOP_PX - AXIS_PX);
    /** @type {(text: string, at: number, top: number, more?: Record<string, string>) => SVGElement} */
    const label = (text, at, top, more) =>
      shape("text", { x: at, y: top, "text-anchor": at > width - 3 * text.length ? "end" : "middle", ...more }, text);
    const timesS = Array.from(range(SAMPLES + 1), (i) => (i * durationS) / SAMPLES);
    const curve = (/** @type {Tally} */ tally) =>
      `M${timesS.map((timeS) => `${x(timeS).toFixed(1)} ${y(tally.shareAt(timeS)).toFixed(1)}`).join("L")}`;

    const parts = [shape("path", { class: "area", d: `${curve(progress.all)}V${y(0)}H0z` })];
    for (const share of [0, 0.5, 1]) {
      parts.push(shape("path", { class: "grid", d: `M0 ${y(share)}H${width}` }));
      parts.push(shape("text", { x: -6, y: y(share) + 4, "text-anchor": "end" }, `${100 * share}%`));
    }
    for (const timeS of roundTimes(clock, durationS, Math.max(Math.floor(width / TICK_SPACING_PX), 1))) {
      parts.push(shape("path", { class: "grid", d: `M${x(timeS)} ${y(1)}V${y(0) + 4}` }));
      parts.push(label(clock.short(timeS), x(timeS), height - 2));
    }
    /** @type {number[]} */
    const titlesAt = [];
    const labels = [];
    for (const { priority, dueS } of scheme.priorities) {
      const tally = progress.byPriority.get(priority), stroke = scheme.colourOfPriority(priority);
      if (!tally?.whole) continue;
      if (scheme.priorities.length > 1) {
        const lastS = tally.timesS.at(-1) ?? durationS, at = x(lastS);
        parts.push(shape("path", { class: "priority", stroke, d: curve(tally) }));
        if (titlesAt.every((other) => Math.abs(other - at) > 20)) {
          labels.push(label(`P${priority}`, at, y(tally.shareAt(lastS)) - 5, { class: "title" }));
        }
        titlesAt.push(at);
      }
      if (dueS !== null && dueS >= 0 && dueS <= durationS) {
        parts.push(shape("path", { class: "due", stroke, d: `M${x(dueS)} ${y(1) - 2}V${y(0)}` }));
        const side = x(dueS) > width - 48 ? -1 : 1,
          style = { class: "title", "text-anchor": side > 0 ? "start" : "end" };
        labels.push(label(`P${priority} due`, x(dueS) + 4 * side, y(0) - 5, style));
      }
    }
    this.svg.replaceChildren(...parts, shape("path", { class: "all", d: curve(progress.all) }), ...labels);
  }
}
