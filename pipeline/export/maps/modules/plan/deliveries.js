/** @import { PackedCategories } from "../packed.js" */
/** @import { PackedAddresses } from "../search/addresses.js" */
import { unpackCategories, unpackDifferences } from "../packed.js";
import { Addresses } from "../search/addresses.js";

/**
 * @typedef {"vehicle" | "order" | "step" | "startS"} DeliveryColumn
 * @typedef {"reason" | "doubt" | "note"} DeliveryText
 * @typedef {PackedAddresses & Record<DeliveryColumn, string> & Record<DeliveryText, PackedCategories>} PackedDeliveries
 */

/** The addresses of a plan, as deliveries.py packs them. The vehicle of one that is not delivered to is 0. */
export class Deliveries extends Addresses {
  /** @param {PackedDeliveries} packed */
  constructor(packed) {
    super(packed);
    this.vehicle = unpackDifferences(packed.vehicle);
    this.order = unpackDifferences(packed.order);
    this.step = unpackDifferences(packed.step);
    this.startS = unpackDifferences(packed.startS);
    this.reason = unpackCategories(packed.reason);
    this.doubt = unpackCategories(packed.doubt);
    this.note = unpackCategories(packed.note);
  }

  /**
   * How many deliveries a vehicle makes.
   * @param {number} number
   */
  countOf(number) {
    return this.order[this.vehicle.lastIndexOf(number)];
  }
}
