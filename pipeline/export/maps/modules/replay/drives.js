/** @import { Lines } from "../lines.js" */
import { firstWhere, range } from "../arrays.js";
import { unpack, unpackDifferences } from "../packed.js";

/**
 * @typedef {object} PackedVehicle
 * @property {number} number
 * @property {string} name
 * @property {number} colour its place in the palette
 * @property {number} driveCount
 */

/** @typedef {PackedVehicle & { first: number, end: number }} Vehicle Its drives are those from `first` to before `end`. */

/**
 * @typedef {object} PackedDrives As `pack_drives` in encoding.py.
 * @property {string} line
 * @property {string} reverse
 * @property {string} serves
 * @property {string} start
 * @property {string} duration
 * @property {number} ticksPerS
 */

/** What a fleet drives, as planned or as logged. A drive is one vehicle going along one line, and an entry in each array. */
export class Drives {
  /**
   * @param {PackedDrives} packed by vehicle, and then by time
   * @param {PackedVehicle[]} vehicles
   * @param {Lines} lines
   */
  constructor(packed, vehicles, lines) {
    this.lines = lines;
    this.line = unpackDifferences(packed.line);
    this.reverse = unpack(packed.reverse);
    this.serves = unpack(packed.serves);
    this.count = this.line.length;
    const duration = unpack(packed.duration);
    this.startS = Float64Array.from(unpackDifferences(packed.start), (ticks) => ticks / packed.ticksPerS);
    // Every drive takes some time, so that a time names one drive.
    this.endS = this.startS.map((startS, drive) => startS + Math.max(duration[drive] / packed.ticksPerS, 0.001));
    this.inOrderOfEnd = range(this.count).sort((a, b) => this.endS[a] - this.endS[b] || a - b);

    let end = 0;
    /** @type {Vehicle[]} */
    this.vehicles = vehicles.map((vehicle) => ({ ...vehicle, first: end, end: end += vehicle.driveCount }));
    this.byNumber = new Map(this.vehicles.map((vehicle) => [vehicle.number, vehicle]));
    this.owner = new Int32Array(this.count);
    /** A drive that is just like an earlier one of its vehicle adds nothing to the picture. */
    this.repeats = new Uint8Array(this.count);
    const seenBy = new Int32Array(4 * lines.count).fill(-1);
    this.vehicles.forEach(({ first, end }, index) => {
      for (let drive = first; drive < end; drive++) {
        const slot = 4 * this.line[drive] + 2 * this.serves[drive] + this.reverse[drive];
        this.owner[drive] = index;
        this.repeats[drive] = Number(seenBy[slot] === index);
        seenBy[slot] = index;
      }
    });
  }

  /** When the last drive ends. */
  get lastEndS() {
    return this.count ? this.endS[this.inOrderOfEnd[this.count - 1]] : 0;
  }

  /** @param {number} drive */
  vehicleOf(drive) {
    return this.vehicles[this.owner[drive]];
  }

  /**
   * How many drives the whole fleet has completed.
   * @param {number} timeS
   */
  countDone(timeS) {
    return firstWhere(0, this.count, (position) => this.endS[this.inOrderOfEnd[position]] > timeS);
  }

  /**
   * A vehicle's first drive that is not complete, or its `end`.
   * @param {Vehicle} vehicle
   * @param {number} timeS
   */
  driveAt(vehicle, timeS) {
    return firstWhere(vehicle.first, vehicle.end, (drive) => this.endS[drive] > timeS);
  }

  /**
   * The point and heading of a vehicle that has drives. Between two of them it stays where it was.
   * @param {Vehicle} vehicle
   * @param {number} timeS
   */
  pointAt(vehicle, timeS) {
    const next = this.driveAt(vehicle, timeS), hasBegun = next < vehicle.end && this.startS[next] <= timeS;
    const drive = hasBegun ? next : Math.max(next - 1, vehicle.first);
    const share = (timeS - this.startS[drive]) / (this.endS[drive] - this.startS[drive]);
    return this.lines.along(this.line[drive], Math.min(Math.max(share, 0), 1), this.reverse[drive]);
  }

  /**
   * The drives that meet a test, in order of time.
   * @param {(drive: number) => boolean | number} test
   */
  where(test) {
    return Array.from(this.inOrderOfEnd.filter(test));
  }
}
