/** @import { Passes, Serving } from "./passes.js" */
import { firstWhere } from "../arrays.js";
import { sampleRamp, Scheme } from "../scheme.js";

const AGE_MINUTES = [5, 10, 15, 30, 60, 120, 240, 480, 720, 1440, 2880, 5760, 10080];
const MOST_AGE_BANDS = 5;

/** Colours what was served: plainly, by the time since, by vehicle or by priority. */
export class AuditScheme extends Scheme {
  /** @type {string[]} */
  ageColours = [];

  /**
   * @param {Passes} passes
   * @param {{ priorities: Scheme["priorities"], durationS: number, keepsLeft: boolean }} data
   */
  constructor(passes, { priorities, durationS, keepsLeft }) {
    super(passes.drives.vehicles, priorities, "status");
    this.passes = passes;
    this.keepsLeft = keepsLeft;
    /** The time from which ages are counted back. */
    this.nowS = durationS;
    this.bandMinutes = AGE_MINUTES.filter((minutes, i) => !i || 60 * minutes < durationS).slice(1 - MOST_AGE_BANDS);
  }

  /** @override */
  readTheme() {
    super.readTheme();
    // What has waited longest stands out most.
    this.ageColours = sampleRamp(this.ramp, this.bandMinutes.length + 1).reverse();
  }

  /** @param {Serving} serving */
  colourOfServing({ pass, timeS, vehicle }) {
    const { by, bandMinutes } = this, ageS = this.nowS - timeS;
    if (by === "age") {
      return this.ageColours[firstWhere(0, bandMinutes.length, (band) => 60 * bandMinutes[band] > ageS)];
    }
    if (by === "priority") return this.colourOfPriority(this.passes.priority[pass]);
    return by === "vehicle" && vehicle ? this.colourOfVehicle(vehicle) : this.theme.serve;
  }

  /** Its amber is among the colours of the vehicles and of the ramp. */
  get unknownColour() {
    return this.by === "status" ? this.theme.unknown : this.theme.done;
  }

  /**
   * @override
   * @returns {[string, string][]}
   */
  keys() {
    if (this.by !== "age") return super.keys();
    const ends = this.bandMinutes.map((minutes) => (minutes < 60 ? `${minutes} min` : `${minutes / 60} h`));
    return [...ends.map((end) => `< ${end}`), "longer"].map((label, band) => [this.ageColours[band], label]);
  }
}
