/** @import { PackedLines } from "../lines.js" */
/** @import { PackedCategories } from "../packed.js" */
import { Lines } from "../lines.js";
import { unpack, unpackCategories } from "../packed.js";

/** @typedef {{ streets: PackedCategories, numbers: string, lines: PackedLines }} PackedRanges */

// The first and last houses stand back from the junctions, and so belong to this block alone.
const FROM_CORNER = 0.05;

/** House numbers that are spread evenly along lines, as a town's centrelines often have them. */
export class HouseRanges {
  /** @param {PackedRanges} packed */
  constructor({ streets, numbers, lines }) {
    this.streets = unpackCategories(streets);
    /** The first number, the last and the step of each. */
    this.numbers = unpack(numbers);
    this.lines = new Lines(lines);
  }

  /**
   * About where a house is, if a range of its street holds it.
   * @param {number} house
   * @param {string} street
   */
  locate(house, street) {
    const holding = [];
    for (let range = 0; range < this.streets.length; range++) {
      const first = this.numbers[3 * range], last = this.numbers[3 * range + 1], step = this.numbers[3 * range + 2];
      const holds = (house - first) * (house - last) <= 0 && (house - first) % step === 0;
      if (holds && this.streets[range] === street) holding.push({ range, first, last });
    }
    // A range such as 100 to 199 is often meant for the even side alone.
    const found = holding.find(({ first }) => first % 2 === house % 2) ?? holding.at(0);
    if (!found) return null;
    const share = found.first === found.last ? 0.5 : (house - found.first) / (found.last - found.first);
    return this.lines.along(found.range, FROM_CORNER + (1 - 2 * FROM_CORNER) * share);
  }
}
