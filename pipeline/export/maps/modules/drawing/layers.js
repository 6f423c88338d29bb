// Streets and routes as canvas tiles. Panning moves finished tiles and draws only the new ones,
// where Leaflet's own polylines would all be clipped and drawn again.
/** @import { Lines } from "../lines.js" */
import { groupBy } from "../arrays.js";
import { create, themeColour } from "../dom.js";
import { padded } from "../lines.js";
import { Pen } from "./pen.js";

/**
 * @typedef {object} Tile
 * @property {number[]} items the positions in the layer's `itemLines` of those in the tile, in order
 * @property {number} width of a served street, in pixels. Every other size follows from it.
 * @property {Pen} pen
 * @property {number} painted how many of the items a `GrowingLayer` has painted
 */

const TILE_PX = 512;
const TILE_MARGIN_PX = 30;
const FADED_OPACITY = 0.18;

/** @param {number} metresPerPx */
function lineWidth(metresPerPx) {
  const width = Math.min(7, 5.5 / metresPerPx ** 0.6);
  return width < 1.3 ? 1 : width;
}

/** Items that each lie along a line. A subclass paints them. */
export class LineLayer extends L.GridLayer {
  /**
   * @param {Lines} lines
   * @param {ArrayLike<number>} itemLines
   * @param {number} zIndex
   */
  constructor(lines, itemLines, zIndex) {
    super({ tileSize: TILE_PX, zIndex, noWrap: true, updateWhenZooming: false, updateWhenIdle: false, keepBuffer: 1 });
    this.lines = lines;
    this.itemLines = itemLines;
    /** @type {Map<HTMLElement, Tile>} */
    this.tiles = new Map();
    this.on("tileunload", (event) => this.tiles.delete(event.tile));
  }

  /** @param {Tile} _tile */
  paint(_tile) {}

  /**
   * Between whole zooms Leaflet would stretch the tiles, which blurs them and makes panning several times slower.
   * @param {number} zoom
   */
  drawAt(zoom) {
    this.options.minNativeZoom = this.options.maxNativeZoom = zoom;
  }

  /**
   * @override
   * @param {L.Map} map
   */
  onAdd(map) {
    this.drawAt(map.getZoom());
    super.onAdd(map);
  }

  /** @override */
  getEvents() {
    const events = super.getEvents();
    for (const [type, handle] of Object.entries(events)) {
      if (!["zoomanim", "zoom", "viewreset"].includes(type)) continue;
      events[type] = (event) => {
        this.drawAt(event.zoom ?? event.target.getZoom());
        handle.call(this, event);
      };
    }
    return events;
  }

  /**
   * @override
   * @param {{ x: number, y: number, z: number }} coords
   */
  createTile({ x, y, z }) {
    const { lines } = this, scale = lines.scaleAt(z), side = TILE_PX / scale;
    const box = { min: { x: x * side, y: y * side }, max: { x: (x + 1) * side, y: (y + 1) * side } };
    const items = lines.within(this.itemLines, padded(box, TILE_MARGIN_PX / scale));
    if (!items.length) return create("div", {});

    const canvas = create("canvas", {}), density = Math.min(Math.ceil(devicePixelRatio), 2);
    canvas.width = canvas.height = TILE_PX * density;
    const context = canvas.getContext("2d");
    if (!context) return canvas;
    context.scale(density, density);
    const pen = new Pen(context, lines, box.min, scale);
    const tile = { items, width: lineWidth(lines.metresPerPx(z)), pen, painted: 0 };
    this.tiles.set(canvas, tile);
    this.paint(tile);
    return canvas;
  }

  /** @param {boolean} isFaded as what is still to come is, during a replay */
  fade(isFaded) {
    const opacity = isFaded ? FADED_OPACITY : 1;
    if (this.options.opacity !== opacity) this.setOpacity(opacity);
  }

  repaint() {
    for (const tile of this.tiles.values()) this.repaintTile(tile);
  }

  /** @param {Tile} tile */
  repaintTile(tile) {
    tile.pen.context.clearRect(0, 0, TILE_PX, TILE_PX);
    tile.painted = 0;
    this.paint(tile);
  }
}

/** Items in order of time, of which the first `shown` are painted. A subclass paints what `takeNew` gives it. */
export class GrowingLayer extends LineLayer {
  shown = this.itemLines.length;

  /**
   * Going forward adds only the new items, so that playing stays smooth in a large city.
   * @param {number} count
   */
  showFirst(count) {
    this.shown = count;
    for (const tile of this.tiles.values()) {
      if (tile.items[tile.painted] < count) this.paint(tile);
      else if (tile.items[tile.painted - 1] >= count) this.repaintTile(tile);
    }
    return this;
  }

  /** @param {Tile} tile */
  takeNew(tile) {
    const from = tile.painted;
    while (tile.items[tile.painted] < this.shown) tile.painted++;
    return tile.items.slice(from, tile.painted);
  }
}

/** Every street, as the background. */
export class StreetLayer extends LineLayer {
  /** @param {Lines} lines */
  constructor(lines) {
    super(lines, lines.all, 1);
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    pen.stroke(items, { colour: themeColour("street"), width: width > 2 ? 1.2 * width : 1 });
    const main = items.filter((line) => this.lines.mainRoad[line]);
    pen.stroke(main, { colour: themeColour("main-road"), width: 1.8 * width });
  }
}

/** The street that was searched for, drawn wide while the rest fades. */
export class HighlightLayer extends LineLayer {
  /**
   * @param {Lines} lines
   * @param {number[]} highlighted
   * @param {(line: number) => string} colourOf
   */
  constructor(lines, highlighted, colourOf) {
    super(lines, highlighted, 5);
    this.options.className = "highlight";
    this.colourOf = colourOf;
  }

  /**
   * @override
   * @param {Tile} tile
   */
  paint({ items, width, pen }) {
    const lines = items.map((item) => this.itemLines[item]);
    pen.stroke(lines, { colour: themeColour("text"), width: 1.5 * width + 7 });
    for (const [colour, alike] of groupBy(lines, this.colourOf)) pen.stroke(alike, { colour, width: 1.5 * width + 4 });
  }
}
