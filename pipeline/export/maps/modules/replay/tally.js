import { firstWhere } from "../arrays.js";

/** A running total of amounts that are each done at a time. */
export class Tally {
  /** @param {number} before what was done before the start */
  constructor(before = 0) {
    /** @type {number[]} */
    this.timesS = [];
    this.totals = [before];
    /** All that there is to do. */
    this.whole = before;
  }

  /**
   * @param {number} amount
   * @param {number} timeS no earlier than the last one added. Infinity is work that is never done.
   */
  add(amount, timeS) {
    this.whole += amount;
    if (timeS === Infinity) return;
    this.totals.push(this.totals[this.timesS.length] + amount);
    this.timesS.push(timeS);
  }

  /** @param {number} timeS */
  at(timeS) {
    return this.totals[firstWhere(0, this.timesS.length, (i) => this.timesS[i] > timeS)];
  }

  /** @param {number} timeS */
  shareAt(timeS) {
    return this.whole ? this.at(timeS) / this.whole : 1;
  }

  /**
   * Rounded down, so that 100% means finished.
   * @param {number} timeS
   */
  percentAt(timeS) {
    return `${Math.floor(100 * this.shareAt(timeS))}%`;
  }
}
