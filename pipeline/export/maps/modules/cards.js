// What a map says of one thing, in a popup or under the search box.
/** @import { Vehicle } from "./replay/drives.js" */
import { create } from "./dom.js";
import { chip } from "./drawing/markers.js";
import { formatNumber } from "./words.js";

const MOST_ROWS = 60;

/**
 * @param {string} title
 * @param {HTMLElement[]} rows
 */
export function card(title, rows) {
  const made = create("div", { class: "card" }, create("strong", { dir: "auto" }, title), ...rows.slice(0, MOST_ROWS));
  if (rows.length > MOST_ROWS) made.append(create("small", {}, `And ${formatNumber(rows.length - MOST_ROWS)} more.`));
  return made;
}

/**
 * One row of a card.
 * @param {string | HTMLElement} content
 * @param {{ vehicle?: Vehicle, warns?: boolean | number }} about
 */
export function fact(content, { vehicle, warns } = {}) {
  const said = typeof content === "string" ? create("span", {}, content) : content;
  return create("div", { class: warns ? "fact attention" : "fact" }, ...(vehicle ? [chip(vehicle)] : []), said);
}
