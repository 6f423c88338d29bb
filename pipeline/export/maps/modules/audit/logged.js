/** @import { Lines } from "../lines.js" */
/** @import { PackedCategories } from "../packed.js" */
/** @import { PackedDrives, PackedVehicle, Vehicle } from "../replay/drives.js" */
/** @import { Activity } from "../replay/player.js" */
import { groupBy } from "../arrays.js";
import { unpack, unpackCategories, unpackDifferences } from "../packed.js";
import { Drives } from "../replay/drives.js";

/**
 * @typedef {object} PackedLogs
 * @property {PackedDrives & { certain: string, piece: string, log: PackedCategories }} drives
 * @property {(PackedVehicle & { logsWork: boolean })[]} vehicles
 */

/** What the logs show was driven. A drive `serves` if its vehicle was working. */
export class LoggedDrives extends Drives {
  /**
   * @param {PackedLogs} packed
   * @param {Lines} lines
   */
  constructor({ drives, vehicles }, lines) {
    super(drives, vehicles, lines);
    this.certain = unpack(drives.certain);
    /** Drives of one piece join end to end. */
    this.piece = unpackDifferences(drives.piece);
    this.log = unpackCategories(drives.log);
    this.logsWork = vehicles.map((vehicle) => vehicle.logsWork);
    this.onLine = groupBy(this.inOrderOfEnd, (drive) => this.line[drive]);
  }

  /** @param {number} line */
  along(line) {
    return this.onLine.get(line) ?? [];
  }

  /**
   * Where a log does not say when its vehicle was working, the audit counts every drive that is certain.
   * @param {number} drive
   */
  mayServe(drive) {
    return Boolean(this.certain[drive] && (this.serves[drive] || !this.logsWork[this.owner[drive]]));
  }

  /**
   * Between two pieces the log does not say where a vehicle was, so it is not shown.
   * @param {Vehicle} vehicle
   * @param {number} timeS
   * @returns {Activity}
   */
  activityAt(vehicle, timeS) {
    const drive = this.driveAt(vehicle, timeS), isUnseen = true;
    if (drive === vehicle.end) return { counted: "finished", alone: "Finished", rank: 5, isUnseen };
    if (timeS >= this.startS[drive]) {
      const street = this.lines.name(this.line[drive]) || "an unnamed street";
      if (this.serves[drive]) return { counted: "working", alone: `Working on ${street}`, rank: 0 };
      return { counted: "travelling", alone: `Travelling ${street}`, rank: 1 };
    }
    if (drive === vehicle.first) return { counted: "not yet out", alone: "Not yet out", rank: 4, isUnseen };
    if (this.piece[drive] === this.piece[drive - 1]) return { counted: "standing", alone: "Standing", rank: 2 };
    return { counted: "not seen", alone: "Not seen on the streets", rank: 3, isUnseen };
  }
}
