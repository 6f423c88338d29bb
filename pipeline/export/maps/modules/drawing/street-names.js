/** @import { Lines } from "../lines.js" */
import { create } from "../dom.js";
import { placeNames } from "./name-spots.js";

/** The names of the streets in view, wherever they fit. */
export class StreetNames extends L.LayerGroup {
  /**
   * @param {Lines} lines
   * @param {{ fontPx: number, besidePx: number, avoid: string }} style `avoid` selects what lies over the map
   */
  constructor(lines, style) {
    super();
    this.lines = lines;
    this.style = style;
    /** @type {number[]} Lines whose streets are named first, and across which no name lies. */
    this.focused = [];
    this.ruler = create("canvas", {}).getContext("2d");
    if (this.ruler) this.ruler.font = `${style.fontPx}px ${getComputedStyle(document.body).fontFamily}`;
  }

  /**
   * @override
   * @param {L.Map} map
   */
  onAdd(map) {
    this.place({ target: map });
  }

  getEvents() {
    return { moveend: this.place, zoomstart: this.clearLayers };
  }

  /** @param {{ target: L.Map }} event */
  place({ target: map }) {
    const { fontPx, besidePx, avoid } = this.style;
    const box = map.getPixelBounds(), corner = map.getContainer().getBoundingClientRect();
    const covered = Array.from(document.querySelectorAll(avoid), (cover) => {
      const { x, y, width, height } = cover.getBoundingClientRect(), min = box.min.add([x - corner.x, y - corner.y]);
      return { min, max: min.add([width, height]) };
    });
    const widthOf = (/** @type {string} */ name) => this.ruler?.measureText(name).width ?? Infinity;
    const view = { zoom: map.getZoom(), box, covered, focused: this.focused, besidePx, widthOf };
    this.clearLayers();
    for (const { name, at, angle } of placeNames(this.lines, view)) {
      const style = `font-size: ${fontPx}px; transform: translate(-50%, -50%) rotate(${angle}rad)`;
      const icon = L.divIcon({ className: "street-name", html: create("span", { style }, name), iconSize: [0, 0] });
      const options = { icon, interactive: false, keyboard: false, pane: "overlayPane" };
      this.addLayer(L.marker(map.unproject([at.x, at.y]), options));
    }
  }
}
