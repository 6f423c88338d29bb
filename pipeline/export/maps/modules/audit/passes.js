/** @import { PackedCategories } from "../packed.js" */
/** @import { Vehicle } from "../replay/drives.js" */
/** @import { LoggedDrives } from "./logged.js" */
import { firstWhere, groupBy, range } from "../arrays.js";
import { unpack, unpackCategories, unpackDifferences } from "../packed.js";
import { Tally } from "../replay/tally.js";

/**
 * @typedef {"line" | "reverse" | "eitherWay" | "priority" | "lengthDm" | "hasFixes" | "atS" | "untilLastS"} PassColumn
 * @typedef {Record<PassColumn, string> & Record<"status" | "reason" | "vehicle", PackedCategories>} PackedPasses
 */

/**
 * @typedef {object} Serving One of the times that a pass was served.
 * @property {number} pass
 * @property {number} timeS
 * @property {Vehicle | undefined} vehicle
 * @property {number} next the position of the pass's next serving, or Infinity
 */

/** The passes that the job requires, with what the audit found of each. A pass is an entry in each array. */
export class Passes {
  /**
   * @param {PackedPasses} packed
   * @param {LoggedDrives} drives
   */
  constructor(packed, drives) {
    this.drives = drives;
    this.line = unpackDifferences(packed.line);
    this.reverse = unpack(packed.reverse);
    this.eitherWay = unpack(packed.eitherWay);
    this.priority = unpack(packed.priority);
    this.lengthM = Float64Array.from(unpack(packed.lengthDm), (tenths) => tenths / 10);
    this.status = unpackCategories(packed.status);
    this.reason = unpackCategories(packed.reason);
    this.vehicleName = unpackCategories(packed.vehicle);
    /** Of a served pass, whether fixes show it. If not, a crew's page lists it, and its vehicle may have no log. */
    this.hasFixes = unpack(packed.hasFixes);
    this.byName = new Map(drives.vehicles.map((vehicle) => [vehicle.name, vehicle]));
    this.atS = unpackDifferences(packed.atS);
    this.lastAtS = unpack(packed.untilLastS).map((laterS, pass) => this.atS[pass] + laterS);
    this.all = range(this.line.length);
    this.onLine = groupBy(this.all, (pass) => this.line[pass]);
    this.served = Array.from(this.withStatus("served")).sort((a, b) => this.atS[a] - this.atS[b]);
    this.servings = this.listServings();
  }

  /** @param {string} status */
  withStatus(status) {
    return this.all.filter((pass) => this.status[pass] === status);
  }

  /** @param {number} pass */
  vehicleOf(pass) {
    return this.byName.get(this.vehicleName[pass]);
  }

  /**
   * How many line widths toward the kerb a pass is drawn, so that a street's directions and lanes lie side by side.
   * @param {number} pass
   */
  lane(pass) {
    const onLine = this.onLine.get(this.line[pass]) ?? [];
    const alongside = onLine.filter((other) => this.reverse[other] === this.reverse[pass]);
    const inner = alongside.length < onLine.length ? 0.7 : -0.65 * (alongside.length - 1);
    return inner + 1.3 * alongside.indexOf(pass);
  }

  /** The audit gives each pass's first and last serving. Those between are the working drives along its line. */
  listServings() {
    const { drives } = this;
    /** @type {Serving[]} */
    const servings = [];
    for (const pass of this.served) {
      const firstS = this.atS[pass], lastS = this.lastAtS[pass];
      servings.push({ pass, timeS: firstS, vehicle: this.vehicleOf(pass), next: Infinity });
      if (lastS === firstS) continue;
      const later = drives.along(this.line[pass]).filter((drive) =>
        drives.mayServe(drive) && drives.startS[drive] > firstS &&
        drives.startS[drive] <= lastS &&
        (this.eitherWay[pass] || drives.reverse[drive] === this.reverse[pass])
      );
      const byTime = new Map([[lastS, this.vehicleOf(pass)]]);
      for (const drive of later) byTime.set(drives.startS[drive], drives.vehicleOf(drive));
      for (const [timeS, vehicle] of byTime) servings.push({ pass, timeS, vehicle, next: Infinity });
    }
    /** @type {Map<number, Serving>} */
    const latest = new Map();
    servings.sort((a, b) => a.timeS - b.timeS).forEach((serving, position) => {
      const before = latest.get(serving.pass);
      if (before) before.next = position;
      latest.set(serving.pass, serving);
    });
    return servings;
  }

  /** @param {number} timeS */
  countServings(timeS) {
    return firstWhere(0, this.servings.length, (position) => this.servings[position].timeS > timeS);
  }

  /**
   * Add up what some vehicles served over time, out of all that is required.
   * @param {(vehicle: Vehicle | undefined) => boolean} includes
   */
  progress(includes) {
    const all = new Tally(), byPriority = new Map(Array.from(new Set(this.priority), (each) => [each, new Tally()]));
    for (const pass of [...this.served, ...this.withStatus("missed"), ...this.withStatus("unknown")]) {
      const timeS = this.status[pass] === "served" && includes(this.vehicleOf(pass)) ? this.atS[pass] : Infinity;
      for (const tally of [all, byPriority.get(this.priority[pass])]) tally?.add(this.lengthM[pass], timeS);
    }
    return { all, byPriority };
  }
}
