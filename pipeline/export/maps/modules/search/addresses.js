/** @import { PackedLines, Point } from "../lines.js" */
/** @import { PackedTexts } from "../packed.js" */
/** @import { Entry } from "./box.js" */
import { Lines } from "../lines.js";
import { unpackTexts } from "../packed.js";

/** @typedef {{ names: PackedTexts, doors: PackedLines }} PackedAddresses As `pack_addresses` in encoding.py. */

/** Numbered addresses, each with its door. */
export class Addresses {
  /** @param {PackedAddresses} packed */
  constructor({ names, doors }) {
    this.names = unpackTexts(names);
    /** A line for each, which starts at its door. */
    this.doors = new Lines(doors);
  }

  /**
   * @param {number} address
   * @returns {Point}
   */
  door(address) {
    const { x, y, first } = this.doors;
    return { x: x[first[address]], y: y[first[address]] };
  }

  /**
   * @param {(address: number, put: (card: HTMLElement) => void) => void} show
   * @returns {Entry[]}
   */
  entries(show) {
    return this.names.map((name, address) => ({ name, isAddress: true, show: (put) => show(address, put) }));
  }
}
