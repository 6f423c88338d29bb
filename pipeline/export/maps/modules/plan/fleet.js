/** @import { Lines } from "../lines.js" */
/** @import { PackedDrives, PackedVehicle, Vehicle } from "../replay/drives.js" */
/** @import { Activity } from "../replay/player.js" */
import { groupBy } from "../arrays.js";
import { unpack, unpackDifferences } from "../packed.js";
import { Drives } from "../replay/drives.js";
import { Tally } from "../replay/tally.js";

/**
 * @typedef {object} RouteEvent A row of `Plan.events`.
 * @property {"reload" | "stop" | "wait" | "break"} kind
 * @property {L.LatLngTuple} at
 * @property {string} name
 * @property {number} vehicle
 * @property {number} step
 * @property {number} startS
 * @property {number} durationS
 * @property {number} late counts as `_LATE_KINDS` does in overview.py
 */

/**
 * @typedef {object} PackedFleet
 * @property {PackedDrives & Record<"priority" | "late" | "step" | "lengthDm", string>} drives
 * @property {(PackedVehicle & { durationS: number, labelAt: L.LatLngTuple | null })[]} vehicles
 * @property {RouteEvent[]} events
 */

/** @type {Record<string, [counted: string, alone: (name: string) => string]>} */
const ACTIVITIES = {
  serve: ["serving", (name) => `Serving ${name || "an unnamed street"}`],
  travel: ["travelling", (name) => `Travelling ${name || "an unnamed street"}`],
  reload: ["reloading", (name) => `Reloading${name && ` at ${name}`}`],
  stop: ["at a stop", (name) => `Stopped${name && ` at ${name}`}`],
  wait: ["waiting", (name) => `Waiting${name && ` at ${name}`}`],
  break: ["on a break", () => "On a break"],
  done: ["finished", () => "Finished"],
};

/** Every route of a plan. */
export class Fleet extends Drives {
  /**
   * @param {PackedFleet} packed
   * @param {Lines} lines
   */
  constructor({ drives, vehicles, events }, lines) {
    super(drives, vehicles, lines);
    this.step = unpackDifferences(drives.step);
    this.priority = unpack(drives.priority);
    this.late = unpack(drives.late);
    this.lengthDm = unpack(drives.lengthDm);
    this.events = events;
    this.eventsOf = groupBy(events, (event) => event.vehicle);
    this.durationS = Math.max(this.lastEndS, ...vehicles.map((each) => each.durationS));
    this.stopsAlone = !this.serves.includes(1);
    /** For each line, a bit for each direction in which it is served. */
    this.servedWays = new Uint8Array(lines.count);
    this.line.forEach((line, drive) => (this.servedWays[line] |= this.serves[drive] << this.reverse[drive]));
  }

  /**
   * 0, 1 or 2.
   * @param {number} line
   */
  directionsServed(line) {
    return (this.servedWays[line] & 1) + (this.servedWays[line] >> 1);
  }

  /**
   * @param {Vehicle} vehicle
   * @param {number} timeS
   * @returns {Activity}
   */
  activityAt(vehicle, timeS) {
    const drive = this.driveAt(vehicle, timeS), events = this.eventsOf.get(vehicle.number) ?? [];
    const driving = drive === vehicle.end
      ? { kind: "done", name: "" }
      : { kind: this.serves[drive] ? "serve" : "travel", name: this.lines.name(this.line[drive]) };
    const event = events.find(({ startS, durationS }) => startS <= timeS && timeS < startS + durationS);
    const { kind, name } = event ?? driving, [counted, alone] = ACTIVITIES[kind];
    return { counted, alone: alone(name), rank: Object.keys(ACTIVITIES).indexOf(kind) };
  }

  /**
   * Add up the work of some vehicles over time: in metres, or in stops for a plan of stops alone.
   * @param {(vehicle: Vehicle | undefined) => boolean} includes
   * @param {number} doneBefore
   */
  progress(includes, doneBefore) {
    const all = new Tally(doneBefore);
    const byPriority = new Map(Array.from(new Set(this.priority), (priority) => [priority, new Tally()]));
    for (const drive of this.where((drive) => this.serves[drive] && includes(this.vehicleOf(drive)))) {
      all.add(this.lengthDm[drive] / 10, this.endS[drive]);
      byPriority.get(this.priority[drive])?.add(this.lengthDm[drive], this.endS[drive]);
    }
    if (this.stopsAlone) {
      const stops = this.events.filter(({ kind, vehicle }) => kind === "stop" && includes(this.byNumber.get(vehicle)));
      Float64Array.from(stops, (stop) => stop.startS + stop.durationS).sort().forEach((timeS) => all.add(1, timeS));
    }
    return { all, byPriority };
  }
}
