/** @import { Clock } from "../clocks.js" */
/** @import { Vehicle } from "../replay/drives.js" */

/**
 * @typedef {object} Place As `Place` in places.py.
 * @property {Group} group
 * @property {L.LatLngTuple} at
 * @property {number | null} vehicle
 * @property {number | null} step
 * @property {number | null} timeS
 * @property {number} lengthM
 * @property {string} name
 * @property {string} note
 * @property {string} setting
 */

/**
 * @typedef {object} Group As `PlaceGroup` in places.py.
 * @property {string} fact
 * @property {string} sign
 * @property {boolean} isRoutine
 * @property {Place[]} places
 * @property {HTMLDetailsElement} element its heading, sign and advice in the page
 */

/**
 * @typedef {[number, number, number | null, number | null, number | null, number, number, number, number]} Row
 * @typedef {{ groups: { fact: string, sign: string, isRoutine: boolean, rows: Row[] }[], texts: string[] }} Encoded
 */

/**
 * @typedef {object} Host What the places need of the page that shows them.
 * @property {L.Map} map
 * @property {(place: Place) => boolean} includes whether the place's vehicle is in view
 * @property {(sign: string) => boolean} shows whether the legend has this sign switched on
 * @property {Clock} clock
 * @property {Map<number, Vehicle>} vehicles by number
 * @property {(text: string, vehicle: number, step: number | null) => HTMLElement} visit a card's row, linked to a step
 * @property {(card: HTMLElement, at: L.LatLngTuple, bounds?: L.LatLngBounds) => void} open a card, after going to bounds
 * @property {() => void} showLists brings them out from behind the map, on a phone
 */

/**
 * Decode what `encode_places` wrote, and find each group's element.
 * @param {Encoded} encoded
 * @returns {Group[]}
 */
export function readGroups({ groups, texts }) {
  return groups.map(({ rows, ...about }, number) => {
    const element = document.querySelector(`[data-group="${number}"]`);
    if (!(element instanceof HTMLDetailsElement)) throw new Error(`The page has no list for "${about.fact}".`);
    /** @type {Group} */
    const group = { ...about, element, places: [] };
    group.places = rows.map(([lat, lon, vehicle, step, timeS, lengthM, ...words]) => {
      const [name, note, setting] = words.map((text) => texts[text]);
      return { group, at: [lat, lon], vehicle, step, timeS, lengthM, name, note, setting };
    });
    return group;
  });
}
