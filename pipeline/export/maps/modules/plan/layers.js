// The layers of the plan's map, from the bottom up.
/** @import { Tile } from "../drawing/layers.js" */
/** @import { Lines } from "../lines.js" */
/** @import { Spot } from "./cards.js" */
/** @import { Deliveries } from "./deliveries.js" */
/** @import { PlanScheme } from "./scheme.js" */
import { groupBy } from "../arrays.js";
import { GrowingLayer, LineLayer, StreetLayer } from "../drawing/layers.js";

const TERRITORY_OPACITY = 0.11;
/** Doors are drawn only from near enough to tell one from the next. */
export const DOORS_WITHIN_M_PER_PX = 1.6;

export class TerritoryLayer extends LineLayer {
  /**
   * @param {Lines} rings the outlines of the territories and of their holes
   * @param {number[]} owners the vehicle of each ring
   * @param {PlanScheme} scheme
   */
  constructor(rings, owners, scheme) {
    super(rings, rings.all, 0);
    this.owners = owners;
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, pen }) {
    const { scheme } = this, { context } = pen;
    if (!scheme.shows("territories") || scheme.by !== "vehicle") return;
    for (const [vehicle, rings] of groupBy(items, (ring) => scheme.fleet.byNumber.get(this.owners[ring]))) {
      if (!vehicle || !scheme.includes(vehicle)) continue;
      context.fillStyle = context.strokeStyle = scheme.colourOfVehicle(vehicle);
      context.beginPath();
      rings.forEach((ring) => pen.trace(ring));
      context.globalAlpha = TERRITORY_OPACITY;
      context.fill("evenodd");
      context.globalAlpha = 2.5 * TERRITORY_OPACITY;
      context.lineJoin = "bevel";
      context.stroke();
    }
    context.globalAlpha = 1;
  }
}

/** The streets, with what was done before a re-plan, and a band under every street that is planned too late. */
export class GroundLayer extends StreetLayer {
  /**
   * @param {Int32Array} doneLines
   * @param {PlanScheme} scheme
   */
  constructor(doneLines, scheme) {
    const { fleet } = scheme;
    super(fleet.lines);
    this.scheme = scheme;
    this.done = new Set(doneLines);
    this.late = groupBy(fleet.where((drive) => fleet.late[drive] && fleet.serves[drive]), (drive) => fleet.line[drive]);
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint(tile) {
    super.paint(tile);
    const { items, width, pen } = tile, { scheme } = this;
    if (scheme.shows("late") && this.late.size) {
      const isInView = (/** @type {number} */ drive) => scheme.includes(scheme.fleet.vehicleOf(drive));
      const late = items.filter((line) => this.late.get(line)?.some(isInView));
      pen.stroke(late, { colour: scheme.theme.late, width: 3.2 * width + 3 });
    }
    if (scheme.shows("done") && this.done.size) {
      pen.stroke(items.filter((line) => this.done.has(line)), { colour: scheme.theme.done, width });
    }
  }
}

/** The routes, in the order in which the fleet completes their lines. */
export class RouteLayer extends GrowingLayer {
  /**
   * @param {PlanScheme} scheme
   * @param {boolean} keepsLeft
   * @param {number} zIndex
   */
  constructor(scheme, keepsLeft, zIndex) {
    const { fleet } = scheme;
    super(fleet.lines, fleet.inOrderOfEnd.map((drive) => fleet.line[drive]), zIndex);
    this.scheme = scheme;
    this.kerbSide = keepsLeft ? -1 : 1;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint(tile) {
    const { width, pen } = tile, { scheme } = this, { fleet } = scheme;
    /** @type {number[][]} */
    const [served, travelled, others] = [[], [], []];
    for (const item of this.takeNew(tile)) {
      const drive = fleet.inOrderOfEnd[item];
      if (fleet.repeats[drive] || !scheme.shows(fleet.serves[drive] ? "serve" : "travel")) continue;
      if (scheme.includes(fleet.vehicleOf(drive))) (fleet.serves[drive] ? served : travelled).push(drive);
      else if (fleet.serves[drive]) others.push(drive);
    }
    const offset = (/** @type {number} */ drive) => (width < 2 ? 0 : this.kerbSide * width * this.lane(drive));
    const trace = (/** @type {number} */ drive) => pen.trace(fleet.line[drive], fleet.reverse[drive], offset(drive));
    const [serving, travelling] = [served, travelled].map((all) => groupBy(all, (each) => scheme.colourOfDrive(each)));
    const travelMatters = scheme.chosen || fleet.stopsAlone, thinnest = travelMatters ? 2 : 1;
    for (const [colour, drives] of serving) {
      pen.stroke(drives, { colour, width: Math.max(width, thinnest) * scheme.weightOf(colour) }, trace);
    }
    // From afar drives cannot lie side by side, and a street that is served must look served.
    pen.beneath(() => {
      const dashed = { width: Math.max(0.55 * width, thinnest), dash: [1.8 * width + 1, 0.8 * width + 1] };
      if (width < 2 && !travelMatters) pen.stroke(travelled, { colour: scheme.travelColour, width: 1 }, trace);
      else for (const [colour, drives] of travelling) pen.stroke(drives, { colour, ...dashed, cap: "butt" }, trace);
      pen.stroke(others, { colour: scheme.theme.aside, width: Math.max(0.6 * width, 1) }, trace);
    });
    if (width < 2.5) return;
    const arrowed = [
      { groups: travelling, size: 2 + 0.8 * width, place: 0.4 },
      { groups: serving, size: 2.5 + 1.25 * width, place: 0.7 },
    ];
    for (const { groups, size, place } of arrowed) {
      for (const [colour, drives] of groups) {
        const style = { colour, outline: scheme.theme.land, size, place };
        for (const drive of drives) pen.arrows(fleet.line[drive], fleet.reverse[drive], offset(drive), style);
      }
    }
  }

  /**
   * How many line widths toward the kerb a drive is drawn, so that those of one street lie side by side.
   * @param {number} drive
   */
  lane(drive) {
    const { fleet } = this.scheme;
    return (fleet.serves[drive] ? [0, 0, 0.65] : [0.45, 1.05, 1.7])[fleet.directionsServed(fleet.line[drive])];
  }
}

export class UnservedLayer extends LineLayer {
  /**
   * @param {Int32Array} unservedLines
   * @param {PlanScheme} scheme
   */
  constructor(unservedLines, scheme) {
    super(scheme.fleet.lines, unservedLines, 4);
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    const { scheme } = this, { theme } = scheme;
    const style = { colour: theme.unserved, holes: theme.land, width: Math.max(1.5 * width, 3) };
    if (scheme.shows("unserved")) pen.perforated(items, style, (item) => pen.trace(this.itemLines[item]));
  }
}

/** Each door, tied to the point of the street at which it is delivered to. A doubtful tie is dotted. */
export class DoorLayer extends LineLayer {
  /**
   * @param {Deliveries} deliveries
   * @param {PlanScheme} scheme
   */
  constructor(deliveries, scheme) {
    super(deliveries.doors, deliveries.doors.all, 4);
    this.deliveries = deliveries;
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    const { scheme, lines, deliveries: { vehicle, startS, doubt } } = this, { theme } = scheme, radius = 0.55 * width;
    if (!scheme.shows("doors") || lines.metresPerPx(lines.gridZoom) / pen.scale > DOORS_WITHIN_M_PER_PX) return;
    const delivered = items.filter((door) => vehicle[door] && scheme.includesNumber(vehicle[door]));
    for (const [colour, doors] of groupBy(delivered, (door) => scheme.colourOfVisit(vehicle[door], startS[door]))) {
      pen.stroke(doors, { colour, width: 1 });
      for (const door of doors) pen.dot(door, radius, colour, theme.land, 1);
    }
    pen.stroke(delivered.filter((door) => doubt[door]), { colour: theme.text, width: 2.5, dash: [0, 5] });
    for (const door of items) if (!vehicle[door]) pen.dot(door, radius, theme.land, theme.unserved, 1.5);
  }
}

/** Stops and waits, of which there may be thousands. */
export class SpotLayer extends LineLayer {
  /**
   * @param {Lines} places a line of one point for each spot
   * @param {Spot[]} spots
   * @param {PlanScheme} scheme
   */
  constructor(places, spots, scheme) {
    super(places, places.all, 6);
    this.spots = spots;
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    const { scheme } = this, { theme } = scheme, radius = 2.5 + 0.9 * width;
    for (const item of items) {
      const spot = this.spots[item];
      if (spot.kind === "missed") {
        if (scheme.shows("unserved")) pen.dot(item, radius + 1, theme.land, theme.unserved, 3);
      } else if (spot.kind === "visited") {
        if (scheme.shows("done")) pen.dot(item, radius, theme.done, theme.land, 1.5);
      } else if ((spot.kind === "stop" || spot.kind === "wait") && scheme.includesNumber(spot.vehicle)) {
        if (spot.late && scheme.shows("late")) pen.dot(item, radius + 6, theme.late, theme.unserved, 1);
        pen.dot(item, radius + 1, theme.land, theme.text, 1.5);
        if (spot.kind !== "stop") continue;
        pen.dot(item, radius - 0.5, scheme.colourOfVisit(spot.vehicle, spot.startS), theme.land, 1);
      }
    }
  }
}
