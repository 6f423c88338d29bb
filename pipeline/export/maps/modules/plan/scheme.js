/** @import { Clock } from "../clocks.js" */
/** @import { Fleet } from "./fleet.js" */
import { firstWhere } from "../arrays.js";
import { roundTimes } from "../clocks.js";
import { sampleRamp, Scheme } from "../scheme.js";

const MOST_TIME_BANDS = 9;

/** Colours a plan by vehicle, by priority or by planned time. */
export class PlanScheme extends Scheme {
  /** @type {string[]} */
  timeColours = [];

  /**
   * @param {Fleet} fleet
   * @param {Scheme["priorities"]} priorities
   * @param {Clock} clock
   */
  constructor(fleet, priorities, clock) {
    super(fleet.vehicles, priorities, "vehicle");
    this.fleet = fleet;
    this.clock = clock;
    this.bandEndsS = roundTimes(clock, fleet.durationS, MOST_TIME_BANDS - 1);
  }

  /** @override */
  readTheme() {
    super.readTheme();
    this.timeColours = sampleRamp(this.ramp, this.bandEndsS.length + 1);
  }

  /** @param {number} drive */
  colourOfDrive(drive) {
    const { fleet, by } = this;
    if (by === "vehicle" && (fleet.serves[drive] || fleet.vehicles.length > 1)) {
      return this.colourOfVehicle(fleet.vehicleOf(drive));
    }
    if (!fleet.serves[drive]) return this.travelColour;
    return by === "time" ? this.colourOfTime(fleet.startS[drive]) : this.colourOfPriority(fleet.priority[drive]);
  }

  /**
   * The colour of a stop or a delivery.
   * @param {number} number its vehicle's
   * @param {number} timeS
   */
  colourOfVisit(number, timeS) {
    const vehicle = this.fleet.byNumber.get(number);
    return vehicle && this.by !== "time" ? this.colourOfVehicle(vehicle) : this.colourOfTime(timeS);
  }

  /** @param {number} timeS */
  colourOfTime(timeS) {
    return this.timeColours[firstWhere(0, this.bandEndsS.length, (band) => this.bandEndsS[band] > timeS)];
  }

  /** @param {number} number a vehicle's */
  includesNumber(number) {
    return this.includes(this.fleet.byNumber.get(number));
  }

  get travelColour() {
    return this.by === "vehicle" && this.vehicles.length === 1 ? this.theme.travel : this.theme.done;
  }

  /**
   * The most urgent streets are also the widest.
   * @param {string} colour
   */
  weightOf(colour) {
    return this.by === "priority" && colour === this.colourOfPriority(this.priorities[0].priority) ? 1.6 : 1;
  }

  /**
   * @override
   * @returns {[string, string][]}
   */
  keys() {
    if (this.by !== "time") return super.keys();
    return [0, ...this.bandEndsS].map((timeS, band) => [this.timeColours[band], this.clock.short(timeS)]);
  }
}
