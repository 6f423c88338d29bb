// A page counts time in seconds from its start. A clock words those, and never asks for the browser's time zone.
import { range } from "./arrays.js";
import { formatClock, twoDigits } from "./words.js";

/**
 * @typedef {object} Clock
 * @property {(timeS: number) => number} localS what a clock on the wall says, in seconds after some midnight
 * @property {(timeS: number) => string} label
 * @property {(timeS: number) => string} short a label where there is little room
 */

/**
 * @typedef {object} Zone As `_zone` in audit.py.
 * @property {number} startEpochS
 * @property {{ fromS: number, offsetS: number, abbreviation: string }[]} offsets in order, from the start
 */

const DAY_S = 24 * 3600;
const ROUND_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** A plan has a time of day and no date. */
export class PlanClock {
  /** @param {number} startClockS */
  constructor(startClockS) {
    this.startClockS = startClockS;
  }

  /** @param {number} timeS */
  localS(timeS) {
    return this.startClockS + timeS;
  }

  /** @param {number} timeS */
  label(timeS) {
    return formatClock(this.localS(timeS));
  }

  /**
   * "06:30", "06:30 +1" on the next day, and "day 3" for its midnight.
   * @param {number} timeS
   */
  short(timeS) {
    const clockS = this.localS(timeS), days = Math.floor(Math.round(clockS / 60) / (DAY_S / 60));
    if (days && clockS % DAY_S === 0) return `day ${days + 1}`;
    return formatClock(clockS).slice(0, 5) + (days ? ` +${days}` : "");
  }
}

/** Real dates and times, in one zone. */
export class ZonedClock {
  /** @param {Zone} zone */
  constructor(zone) {
    this.zone = zone;
  }

  /** @param {number} timeS */
  offsetAt(timeS) {
    const { offsets } = this.zone;
    return offsets.filter(({ fromS }) => fromS <= timeS).at(-1) ?? offsets[0];
  }

  /** @param {number} timeS */
  localS(timeS) {
    return this.zone.startEpochS + timeS + this.offsetAt(timeS).offsetS;
  }

  /** @param {number} timeS */
  parts(timeS) {
    const date = new Date(1000 * Math.floor(this.localS(timeS)));
    return {
      weekday: WEEKDAYS[date.getUTCDay()],
      day: `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`,
      year: date.getUTCFullYear(),
      minute: `${twoDigits(date.getUTCHours())}:${twoDigits(date.getUTCMinutes())}`,
      second: twoDigits(date.getUTCSeconds()),
    };
  }

  /**
   * "15 Jan 04:12".
   * @param {number} timeS
   */
  label(timeS) {
    const { day, minute } = this.parts(timeS);
    return `${day} ${minute}`;
  }

  /**
   * "15 Jan 04:12 to 04:30", with a second date only if it differs.
   * @param {number} fromS
   * @param {number} toS
   */
  span(fromS, toS) {
    const [from, to] = [fromS, toS].map((timeS) => this.parts(timeS));
    if (from.day !== to.day) return `${this.label(fromS)} to ${this.label(toS)}`;
    return this.label(fromS) + (from.minute === to.minute ? "" : ` to ${to.minute}`);
  }

  /**
   * "04:12", and "15 Jan" for its midnight.
   * @param {number} timeS
   */
  short(timeS) {
    const { day, minute } = this.parts(timeS);
    return minute === "00:00" ? day : minute;
  }

  /**
   * "Thu 15 Jan 2026, 04:12:09 EST (UTC-05:00)", which names one moment even in the hour that autumn repeats.
   * @param {number} timeS
   */
  full(timeS) {
    const { weekday, day, year, minute, second } = this.parts(timeS), { offsetS, abbreviation } = this.offsetAt(timeS);
    const offset = `UTC${offsetS < 0 ? "-" : "+"}${formatClock(Math.abs(offsetS))}`;
    return `${weekday} ${day} ${year}, ${minute}:${second} ${abbreviation ? `${abbreviation} (${offset})` : offset}`;
  }
}

/**
 * At most `most` round times of day, as seconds after the start.
 * @param {Clock} clock
 * @param {number} durationS
 * @param {number} most
 */
export function roundTimes(clock, durationS, most) {
  const minutes = ROUND_MINUTES.find((each) => 60 * each * most > durationS);
  const stepS = minutes ? 60 * minutes : DAY_S * Math.ceil(durationS / DAY_S / most);
  const firstS = stepS - (clock.localS(0) % stepS);
  const evenS = Array.from(range(Math.max(Math.ceil((durationS - firstS) / stepS), 0)), (i) => firstS + i * stepS);
  // Once the clocks have changed, a step of several hours would land an hour off.
  const driftS = (/** @type {number} */ timeS) => (clock.localS(timeS) - clock.localS(0) - timeS) % stepS;
  return evenS.map((timeS) => timeS - Math.round(driftS(timeS))).filter((timeS) => timeS < durationS);
}
