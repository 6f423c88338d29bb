/** @import { Vehicle } from "./replay/drives.js" */
import { range } from "./arrays.js";
import { themeColour } from "./dom.js";

// From dark to light, so that the order can be read with any kind of sight. The first stands out most from the land.
const RAMP_BY_DAY = ["#3b0f63", "#3b4f9b", "#228a96", "#3bb56f", "#b5c918"];
const RAMP_BY_NIGHT = ["#fbf06a", "#7ed957", "#22b394", "#3483c4", "#6f4fc0"];
const THEME = ["land", "text", "serve", "travel", "unserved", "unknown", "late", "done", "aside"];

/** What a map shows and how it is coloured. The layers, the legend and the chart all ask it. */
export class Scheme {
  /** @type {Vehicle | null} */
  chosen = null;
  /** @type {Set<string>} The kinds that the legend has switched off. */
  hidden = new Set();
  /** @type {Record<string, string>} */
  theme = {};
  ramp = RAMP_BY_DAY;
  /** @type {Map<number, string>} */
  priorityColours = new Map();

  /**
   * @param {Vehicle[]} vehicles
   * @param {{ priority: number, dueS: number | null }[]} priorities
   * @param {string} by the legend's choice of what to colour by
   */
  constructor(vehicles, priorities, by) {
    this.vehicles = vehicles;
    this.priorities = priorities;
    this.by = by;
  }

  /** Take the colours of the day or of the night, as the page now has them. */
  readTheme() {
    const { priorities } = this, names = new Set([...THEME, ...this.vehicles.map(({ colour }) => `vehicle-${colour}`)]);
    this.theme = Object.fromEntries(Array.from(names, (name) => [name, themeColour(name)]));
    this.ramp = getComputedStyle(document.documentElement).colorScheme === "dark" ? RAMP_BY_NIGHT : RAMP_BY_DAY;
    const colours = sampleRamp(this.ramp.slice(0, priorities.length > 3 ? 5 : 4), priorities.length);
    this.priorityColours = new Map(priorities.map(({ priority }, rank) => [priority, colours[rank]]));
  }

  /** @param {string} kind one of the legend's switches */
  shows(kind) {
    return !this.hidden.has(kind);
  }

  /**
   * Whether a vehicle is in view: all are, until one is chosen.
   * @param {Vehicle | undefined} vehicle
   */
  includes(vehicle) {
    return !this.chosen || this.chosen === vehicle;
  }

  /** The one vehicle in view, if there is just one. */
  get only() {
    return this.chosen ?? (this.vehicles.length === 1 ? this.vehicles[0] : null);
  }

  /** @param {Vehicle} vehicle */
  colourOfVehicle({ colour }) {
    return this.theme[`vehicle-${colour}`];
  }

  /** @param {number} priority */
  colourOfPriority(priority) {
    return this.priorityColours.get(priority) ?? this.theme.done;
  }

  /**
   * The legend's colours. Vehicles have theirs in the table.
   * @returns {[colour: string, label: string][]}
   */
  keys() {
    if (this.by !== "priority") return [];
    return Array.from(this.priorityColours, ([number, colour]) => [colour, `Priority ${number}`]);
  }
}

/**
 * Evenly spaced colours, from the first of a ramp to its last.
 * @param {string[]} ramp
 * @param {number} count
 */
export function sampleRamp(ramp, count) {
  const channels = ramp.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  return Array.from(range(count), (i) => {
    const position = (i * (ramp.length - 1)) / Math.max(count - 1, 1);
    const low = channels[Math.floor(position)], high = channels[Math.ceil(position)];
    return `rgb(${low.map((value, at) => Math.round(value + (position % 1) * (high[at] - value)))})`;
  });
}
