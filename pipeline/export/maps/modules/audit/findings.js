/** @import { ZonedClock } from "../clocks.js" */
/** @import { Vehicle } from "../replay/drives.js" */
/** @import { Units } from "../words.js" */
/** @import { Block } from "./blocks.js" */
/** @import { Passes } from "./passes.js" */
import { groupBy, sum } from "../arrays.js";
import { capitalised, formatCount, formatDistance, formatDuration } from "../words.js";
import { directionOf } from "./blocks.js";

/**
 * @typedef {object} Finding One sentence about some passes.
 * @property {string} status
 * @property {string} text
 * @property {string} detail
 * @property {number[]} lines
 * @property {Vehicle} [vehicle]
 */

/** Puts the evidence into words, for the cards and the record alike. */
export class Findings {
  /**
   * @param {Passes} passes
   * @param {ZonedClock} clock
   * @param {{ units: Units, durationS: number }} data
   */
  constructor(passes, clock, { units, durationS }) {
    this.passes = passes;
    this.clock = clock;
    this.units = units;
    this.endS = durationS;
  }

  /** @param {number[]} some */
  length(some) {
    return formatDistance(sum(some, (pass) => this.passes.lengthM[pass]), this.units);
  }

  /**
   * Who served a pass, and on whose word if no fixes show it.
   * @param {number} pass
   */
  source(pass) {
    const { vehicleName, hasFixes } = this.passes;
    return vehicleName[pass] + (hasFixes[pass] ? "" : ", on the word of the crew's page, with no fixes");
  }

  /**
   * The answer in a sentence or two.
   * @param {Block[]} blocks
   * @param {(timeS: number) => string} when
   */
  verdict(blocks, when) {
    const { passes } = this, required = blocks.flatMap((block) => block.passes);
    if (!required.length) {
      const drives = blocks.flatMap((block) => block.drives).filter(({ drive }) => passes.drives.certain[drive]);
      if (!drives.length) return "Not among the streets audited. The logs show no drive along it.";
      const lastS = drives.reduce((last, { drive }) => Math.max(last, passes.drives.startS[drive]), 0);
      return `Not among the streets audited. A vehicle last drove there on ${when(lastS)}.`;
    }
    const byStatus = groupBy(required, (pass) => passes.status[pass]), served = byStatus.get("served") ?? [];
    const counts = ["served", "missed", "unknown"].filter((status) => byStatus.has(status))
      .map((status) => `${byStatus.get(status)?.length} ${status}`);
    const count = `${formatCount(required.length, "pass")} required: ${counts.join(", ")}.`;
    if (!served.length) return count;
    const lastS = served.reduce((last, pass) => Math.max(last, passes.lastAtS[pass]), 0);
    return `${count} Last served ${when(lastS)}, ${formatDuration(this.endS - lastS)} before the logs end.`;
  }

  /**
   * What each vehicle served of a street, and then what was not served, by reason.
   * @param {Block[]} blocks
   * @returns {Finding[]}
   */
  ofStreet(blocks) {
    const { passes, clock } = this, required = blocks.flatMap((block) => block.passes);
    const linesOf = (/** @type {number[]} */ some) => some.map((pass) => passes.line[pass]);
    const byStatus = groupBy(required.sort((a, b) => passes.atS[a] - passes.atS[b]), (pass) => passes.status[pass]);
    const bySource = groupBy(byStatus.get("served") ?? [], (pass) => this.source(pass));
    const served = Array.from(bySource, ([source, own]) => {
      const span = clock.span(passes.atS[own[0]], passes.atS[own[own.length - 1]]), vehicle = passes.vehicleOf(own[0]);
      const detail = `${source} · ${this.length(own)}`;
      return { status: "served", text: `Served ${span}`, detail, vehicle, lines: linesOf(own) };
    });
    const others = ["missed", "unknown"].flatMap((status) =>
      Array.from(groupBy(byStatus.get(status) ?? [], (pass) => passes.reason[pass]), ([reason, own]) => (
        {
          status,
          text: `${capitalised(status)}: ${this.length(own)}`,
          detail: capitalised(reason),
          lines: linesOf(own),
        }
      ))
    );
    return [...others, ...served];
  }

  /**
   * @param {number} pass
   * @param {(timeS: number) => string} when
   * @returns {Finding}
   */
  ofPass(pass, when) {
    const { passes } = this, line = passes.line[pass], status = passes.status[pass], vehicle = passes.vehicleOf(pass);
    const way = passes.eitherWay[pass]
      ? "In either direction"
      : directionOf(passes.drives.lines, line, passes.reverse[pass]);
    if (status !== "served") {
      return { status, text: `${way}: ${status}`, detail: capitalised(passes.reason[pass]), lines: [line] };
    }
    const again = passes.lastAtS[pass] > passes.atS[pass] ? `, and last ${when(passes.lastAtS[pass])}` : "";
    const detail = `${when(passes.atS[pass])} by ${this.source(pass)}${again}`;
    return { status, text: `${way}: served`, detail, vehicle, lines: [line] };
  }

  /**
   * A row for each drive along a block: when, who, which way, what it was doing, and the log that shows it.
   * @param {Block} block
   */
  drivesTable({ line, drives: along }) {
    const { drives } = this.passes;
    return along.map(({ drive, reverse, isPart }) => {
      const work = !drives.logsWork[drives.owner[drive]] ? "Not logged" : drives.serves[drive] ? "Yes" : "No";
      const doubts = `${isPart ? ", part of the block" : ""}${drives.certain[drive] ? "" : ", uncertain"}`;
      const way = directionOf(drives.lines, line, reverse) + doubts;
      return [this.clock.full(drives.startS[drive]), drives.vehicleOf(drive).name, way, work, drives.log[drive]];
    });
  }
}
