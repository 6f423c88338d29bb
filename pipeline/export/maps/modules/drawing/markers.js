/** @import { Vehicle } from "../replay/drives.js" */
import { create } from "../dom.js";

/**
 * A vehicle's number, on its colour.
 * @param {Vehicle} vehicle
 */
export function chip({ number, colour }) {
  return create("span", { class: `chip colour-${colour}` }, String(number));
}

/**
 * @param {L.Position} at
 * @param {string} className
 * @param {Node | string} html a string is taken as markup, so it must hold no text of the user's
 * @param {number} sizePx
 * @param {L.MarkerOptions} options
 */
export function marker(at, className, html, sizePx, options) {
  return L.marker(at, { icon: L.divIcon({ className, html, iconSize: [sizePx, sizePx] }), ...options });
}

/**
 * Name the source of the streets in the map's corner.
 * @param {L.Map} map
 * @param {string} credit
 */
export function addCredit(map, credit) {
  const source = create("a", {}, credit);
  if (credit.includes("OpenStreetMap")) source.href = "https://www.openstreetmap.org/copyright";
  map.attributionControl.addAttribution(source.outerHTML);
}
