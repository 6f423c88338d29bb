/** @import { Clock } from "../clocks.js" */
/** @import { PackedCategories } from "../packed.js" */
/** @import { Vehicle } from "../replay/drives.js" */
/** @import { Units } from "../words.js" */
/** @import { Deliveries } from "./deliveries.js" */
/** @import { Fleet, RouteEvent } from "./fleet.js" */
import { groupBy, sum } from "../arrays.js";
import { card, fact } from "../cards.js";
import { button, create } from "../dom.js";
import { unpack, unpackCategories, unpackDifferences } from "../packed.js";
import { capitalised, formatDistance, formatNumber, UNNAMED } from "../words.js";

/**
 * @typedef {{ at: L.LatLngTuple, name: string }} Named
 * @typedef {Named & { kind: keyof typeof SITE_LABELS }} Site
 * @typedef {Named & ({ kind: "missed", reason: string } | { kind: "visited" })} OtherStop
 * @typedef {RouteEvent | OtherStop} Spot
 */

/**
 * @typedef {object} CardData
 * @property {Units} units
 * @property {boolean} hasPacks
 * @property {{ line: string, reason: PackedCategories }} unserved
 * @property {{ line: string, at: string, times: string[], lengthM: number, stops: number }} done
 */

export const SITE_LABELS = { depot: "Depot", end: "End", reload: "Reload", blocked: "Blocked" };
const LATENESS = ["after the shift", "after its deadline", "outside its window"];

/** What the plan's map says of a street, an address, a stop or a site. A time that was not logged is called planned. */
export class PlanCards {
  /**
   * @param {Fleet} fleet
   * @param {Clock} clock
   * @param {CardData} data
   */
  constructor(fleet, clock, data) {
    this.fleet = fleet;
    this.clock = clock;
    this.data = data;
    this.unservedLine = unpack(data.unserved.line);
    this.unservedReason = unpackCategories(data.unserved.reason);
    this.doneLine = unpackDifferences(data.done.line);
    this.doneAt = unpack(data.done.at);
  }

  /**
   * A row about a vehicle, with a link to that step on the crew's map.
   * @param {string | HTMLElement} content
   * @param {Vehicle | undefined} vehicle
   * @param {number | null} step
   */
  visit(content, vehicle, step, late = 0) {
    const row = fact(content, { vehicle, warns: late }), label = `step ${step}`;
    const href = `crews/${vehicle?.number}/map.html#step=${step}`;
    if (step) row.append(this.data.hasPacks ? create("a", { href }, label) : create("small", {}, label));
    return row;
  }

  /**
   * Why any of these lines are not in the routes.
   * @param {(line: number) => boolean} isOne
   * @param {boolean} inPart
   */
  leftOut(isOne, inPart) {
    const { done } = this.data;
    const reasons = new Set(this.unservedReason.filter((_, row) => isOne(this.unservedLine[row])));
    const rows = Array.from(
      reasons,
      (reason) => fact(`${inPart ? "Partly unserved" : "Unserved"}: ${reason}`, { warns: true }),
    );
    // The times are numbered in order, from 1. 0 is a pass whose time was not recorded.
    const times = this.doneAt.filter((_, row) => isOne(this.doneLine[row])).sort();
    if (!times.length) return rows;
    const span = [...new Set([times[0], times[times.length - 1]])].map((time) => done.times[time - 1]).join(" to ");
    const when = times[0] ? `, as recorded: ${span}` : "";
    return [...rows, fact(`${inPart ? "Partly served" : "Served"} before this plan${when}`)];
  }

  /**
   * Every drive along one line.
   * @param {number} line
   */
  ofLine(line) {
    const { fleet } = this;
    const drives = fleet.where((drive) => fleet.line[drive] === line).sort((a, b) => fleet.serves[b] - fleet.serves[a]);
    const rows = drives.map((drive) => {
      const what = fleet.serves[drive] ? "Service" : "Travel", late = fleet.late[drive];
      const text = `${what} planned for ${this.clock.label(fleet.startS[drive])}${lateness(late)}`;
      return this.visit(text, fleet.vehicleOf(drive), fleet.step[drive], late);
    });
    rows.unshift(...this.leftOut((other) => other === line, drives.some((drive) => fleet.serves[drive])));
    return card(fleet.lines.name(line) || UNNAMED, rows.length ? rows : [fact("Not in this plan")]);
  }

  /**
   * Who is to serve the streets of one name, and when.
   * @param {number} nameNumber
   * @param {(lines: number[]) => void} goTo is called by each vehicle's row
   */
  ofName(nameNumber, goTo) {
    const { fleet } = this, { lines } = fleet;
    const isOne = (/** @type {number} */ line) => lines.nameNumber[line] === nameNumber;
    const served = fleet.where((drive) => fleet.serves[drive] && isOne(fleet.line[drive]));
    const rows = Array.from(groupBy(served, (drive) => fleet.vehicleOf(drive)), ([vehicle, drives]) => {
      const ends = [fleet.startS[drives[0]], fleet.endS[drives[drives.length - 1]]];
      const span = [...new Set(ends.map((timeS) => this.clock.label(timeS)))].join(" to ");
      const length = formatDistance(sum(drives, (drive) => fleet.lengthDm[drive] / 10), this.data.units);
      const late = drives.map((drive) => fleet.late[drive]).find(Boolean) ?? 0;
      const how = lateness(late, !drives.every((drive) => fleet.late[drive]));
      const show = () => goTo(drives.map((drive) => fleet.line[drive]));
      const said = button({}, show, `Planned ${span}`, create("small", {}, `${vehicle.name} · ${length}${how}`));
      return this.visit(said, vehicle, fleet.step[drives[0]], late);
    });
    rows.push(...this.leftOut(isOne, served.length > 0));
    return card(lines.names[nameNumber], rows.length ? rows : [fact("Not to be served in this plan")]);
  }

  /**
   * Whose round an address is on and when, or why it is on none.
   * @param {Deliveries} deliveries
   * @param {number} address
   */
  ofAddress(deliveries, address) {
    const vehicle = this.fleet.byNumber.get(deliveries.vehicle[address]), rows = [];
    if (vehicle) {
      const order = `${formatNumber(deliveries.order[address])} of ${formatNumber(deliveries.countOf(vehicle.number))}`;
      const round = create("small", {}, `${vehicle.name} · delivery ${order}`);
      const said = create("b", {}, `Planned for ${this.clock.label(deliveries.startS[address])}`, round);
      rows.push(this.visit(said, vehicle, deliveries.step[address]));
    } else rows.push(fact(`Not delivered to: ${deliveries.reason[address]}`, { warns: true }));
    if (deliveries.doubt[address]) rows.push(fact(`Doubtful match: ${deliveries.doubt[address]}`, { warns: true }));
    if (deliveries.note[address]) rows.push(fact(`Note: ${deliveries.note[address]}`));
    return card(deliveries.names[address] || "Unnamed address", rows);
  }

  /** @param {RouteEvent} event */
  ofEvent({ kind, vehicle, startS, durationS, step, late }) {
    const minutes = Math.round(durationS / 60), lasting = minutes ? ` of ${formatNumber(minutes)} min` : "";
    const text = `${capitalised(kind)}${lasting} planned for ${this.clock.label(startS)}${lateness(late)}`;
    return this.visit(text, this.fleet.byNumber.get(vehicle), step, late);
  }

  /** @param {Spot} spot */
  ofSpot(spot) {
    const title = spot.name || (spot.kind === "wait" ? "Wait" : "Stop");
    if (spot.kind === "missed") return card(title, [fact(`Not visited: ${spot.reason}`, { warns: true })]);
    return card(title, [spot.kind === "visited" ? fact("Visited before this plan") : this.ofEvent(spot)]);
  }

  /** @param {Site} site */
  ofSite({ kind, name, at }) {
    if (kind === "blocked") return card(name || UNNAMED, [fact("Reported blocked", { warns: true })]);
    const reloads = this.fleet.events.filter((each) => each.kind === "reload" && L.latLng(each.at).distanceTo(at) < 1);
    const rows = reloads.sort((a, b) => a.startS - b.startS).map((event) => this.ofEvent(event));
    if (kind === "reload" && !rows.length) rows.push(fact("No vehicle reloads here"));
    return card(name || SITE_LABELS[kind], rows);
  }
}

/** @param {number} late */
function lateness(late, inPart = false) {
  return late ? `, ${inPart ? "partly " : ""}${LATENESS[late - 1]}` : "";
}
