// The layers of an audit's map, from the bottom up.
/** @import { Tile } from "../drawing/layers.js" */
/** @import { AuditScheme } from "./scheme.js" */
import { groupBy } from "../arrays.js";
import { GrowingLayer, LineLayer } from "../drawing/layers.js";
import { strokePasses } from "./strokes.js";

/** All that was driven, as a thin line that shows wherever no pass covers it. */
export class DrivenLayer extends GrowingLayer {
  /** @param {AuditScheme} scheme */
  constructor(scheme) {
    const { drives } = scheme.passes;
    super(drives.lines, drives.inOrderOfEnd.map((drive) => drives.line[drive]), 3);
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint(tile) {
    const { scheme } = this, { drives } = scheme.passes, { chosen } = scheme;
    const driven = this.takeNew(tile).map((item) => drives.inOrderOfEnd[item])
      .filter((drive) => drives.certain[drive] && scheme.includes(drives.vehicleOf(drive)));
    const style = { colour: chosen ? scheme.theme.text : scheme.theme.done, width: tile.width < 2 ? 1 : 1.5 };
    if (scheme.shows("driven")) tile.pen.stroke([...new Set(driven.map((drive) => drives.line[drive]))], style);
  }
}

/** Each serving of a pass, in order of time. */
export class ServedLayer extends GrowingLayer {
  /** @param {AuditScheme} scheme */
  constructor(scheme) {
    const { passes } = scheme;
    super(passes.drives.lines, passes.servings.map(({ pass }) => passes.line[pass]), 5);
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint(tile) {
    const { scheme } = this, { passes, theme, keepsLeft } = scheme, { pen, width } = tile;
    const servings = this.takeNew(tile).map((item) => passes.servings[item])
      .filter(({ vehicle, next }) => (scheme.chosen ? vehicle === scheme.chosen : next >= this.shown));
    if (!scheme.shows("served")) return;
    for (const [colour, alike] of groupBy(servings, (serving) => scheme.colourOfServing(serving))) {
      const style = { status: "served", colour, land: theme.land, width, keepsLeft };
      strokePasses(pen, passes, alike.map(({ pass }) => pass), style);
    }
  }
}

/** The passes of one status, whatever the time. Served ones are grey, for where `ServedLayer` does not cover them. */
export class StatusLayer extends LineLayer {
  /**
   * @param {AuditScheme} scheme
   * @param {"served" | "unknown" | "missed"} status
   */
  constructor(scheme, status) {
    const { passes } = scheme, own = passes.withStatus(status);
    super(passes.drives.lines, own.map((pass) => passes.line[pass]), { served: 4, unknown: 6, missed: 7 }[status]);
    this.scheme = scheme;
    this.status = status;
    this.own = own;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    const { scheme, status } = this, { passes, theme, keepsLeft } = scheme;
    const colour = { served: theme.aside, unknown: scheme.unknownColour, missed: theme.unserved }[status];
    const style = { status, colour, land: theme.land, width, keepsLeft };
    if (scheme.shows(status)) strokePasses(pen, passes, items.map((item) => this.own[item]), style);
  }
}

/** What was searched for, with its statuses on a band, while the rest fades. */
export class FoundLayer extends LineLayer {
  /**
   * @param {AuditScheme} scheme
   * @param {number[]} found
   */
  constructor(scheme, found) {
    super(scheme.passes.drives.lines, [...new Set(found)], 8);
    this.options.className = "highlight";
    this.scheme = scheme;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width: usual, pen }) {
    const { passes, theme, keepsLeft } = this.scheme, lines = items.map((item) => this.itemLines[item]);
    const width = Math.max(usual, 2.4), own = lines.flatMap((line) => passes.onLine.get(line) ?? []);
    pen.stroke(lines, { colour: theme.text, width: 3 * width + 7 });
    pen.stroke(lines, { colour: theme.land, width: 3 * width + 4 });
    for (const [status, colour] of [["served", theme.serve], ["unknown", theme.unknown], ["missed", theme.unserved]]) {
      const some = own.filter((pass) => passes.status[pass] === status);
      strokePasses(pen, passes, some, { status, colour, land: theme.land, width, keepsLeft });
    }
  }
}
