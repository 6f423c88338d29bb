/** @import { Host, Place } from "./groups.js" */
import { create } from "../dom.js";

const MOST_VISITS = 6;
const COORDINATE_DECIMALS = 6;

/**
 * What the map says of a place: what it is, who comes there and when, and what to do about it.
 * @param {Place} place
 * @param {Host} host
 */
export function placeCard(place, host) {
  const { group, name, note } = place;
  const card = create("div", { class: "card", role: "dialog", "aria-label": `${name}: ${group.fact}`, tabindex: "-1" });
  card.append(
    create("strong", { dir: "auto" }, name),
    create("div", { class: group.isRoutine ? "fact" : "fact attention" }, group.fact),
    ...(note ? [create("div", { class: "fact" }, note)] : []),
    ...visits(place, host),
    ...advice(place),
  );
  return card;
}

/**
 * One marker stands for every visit to its spot, so the card gives the others after this one.
 * @param {Place} place
 * @param {Host} host
 */
function visits(place, host) {
  const isSame = (/** @type {Place} */ other) => other.name === place.name && other.note === place.note;
  const others = place.group.places.filter((other) =>
    other !== place && isSame(other) && other.at.every((degrees, axis) => degrees === place.at[axis])
  );
  const rows = [place, ...others].flatMap(({ vehicle, step, timeS }, position) => {
    const when = timeS === null ? "" : `${position ? "Also planned" : "Planned"} for ${host.clock.label(timeS)}`;
    return vehicle === null || position >= MOST_VISITS ? [] : [host.visit(when, vehicle, step)];
  });
  const leftOut = others.length + 1 - MOST_VISITS;
  return leftOut > 0 ? [...rows, create("small", {}, `And ${leftOut} more.`)] : rows;
}

/**
 * The group's advice, with this place's position and setting to copy.
 * @param {Place} place
 */
function advice({ group, at, setting }) {
  const copy = group.element.querySelector(".advice")?.cloneNode(true);
  if (!(copy instanceof HTMLDetailsElement)) return [];
  const { lat, lng } = L.latLng(at).wrap();
  const position = [lat, lng].map((degrees) => degrees.toFixed(COORDINATE_DECIMALS)).join(",");
  const toCopy = (/** @type {string} */ text) => create("code", { class: "to-copy" }, text);
  copy.open = false;
  const [first, second] = copy.querySelectorAll("p");
  first?.after(toCopy(position));
  if (setting) second?.after(toCopy(setting));
  return [copy];
}
