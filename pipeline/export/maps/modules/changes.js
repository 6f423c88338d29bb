/**
 * @typedef {object} Stretch A line of `changes.geojson`. That of a stop has one point, twice.
 * @property {number} vehicle
 * @property {string} kind
 * @property {L.LatLngTuple[]} path
 */

/**
 * @typedef {object} ChangesHost What the bands need of the page that shows them.
 * @property {L.Map} map
 * @property {(vehicle: number) => boolean} includes whether the vehicle is in view
 * @property {(kind: string) => boolean} shows whether the legend has this kind switched on
 */

// From the bottom up. A street that one vehicle loses and another gains shows as gained.
const KINDS = ["rerouted", "lost", "gained"];
const BENEATH_THE_ROUTES = "150";

/** A band of colour beneath each stretch that has changed, as if drawn with a highlighter. */
export class ChangeBands {
  /**
   * @param {Stretch[]} stretches
   * @param {ChangesHost} host
   */
  constructor(stretches, host) {
    const { map } = host;
    this.stretches = stretches;
    this.host = host;
    map.createPane("changes").style.zIndex = BENEATH_THE_ROUTES;
    const band = (/** @type {string} */ kind) =>
      L.polyline([], { pane: "changes", className: `change ${kind}`, interactive: false }).addTo(map);
    this.bands = new Map(stretches.length ? KINDS.map((kind) => [kind, band(kind)]) : []);
    map.on("moveend", () => this.fitWidth());
  }

  /** Follow a change of the chosen vehicle, or of the legend's switches. */
  refresh() {
    const { host } = this;
    for (const [kind, band] of this.bands) {
      const shown = this.stretches.filter((each) => each.kind === kind && host.includes(each.vehicle));
      band.setLatLngs(host.shows(kind) ? shown.map(({ path }) => path) : []);
    }
    this.fitWidth();
  }

  /** Keep the bands wider than the routes, which grow with the zoom. */
  fitWidth() {
    const weight = Math.min(Math.max(5 * (this.host.map.getZoom() - 12), 7), 30);
    for (const band of this.bands.values()) band.setStyle({ weight });
  }
}
