import { create, part } from "../dom.js";
import { NameIndex } from "./matching.js";

/**
 * @typedef {object} Entry Something that can be searched for.
 * @property {string} name
 * @property {boolean} [isAddress]
 * @property {(put: (card: HTMLElement) => void) => void} show goes to it, and may `put` a card under the box
 */

const NO_HOUSE = "That house number is not known here. Choose its street, then its block on the map.";

/** The search box, with its list of matches and its answer. */
export class SearchBox {
  /** @type {NameIndex<Entry> | undefined} */
  index;
  /** @type {Entry[]} */
  matches = [];
  active = 0;
  input = part("#query", HTMLInputElement);
  list = part("#matches");
  answer = part("#answer");

  /**
   * @param {() => Entry[]} listEntries is not called until the box is used
   * @param {() => void} onClear
   * @param {(house: string, street: string) => Entry | null} estimate finds a house that is not among the entries
   */
  constructor(listEntries, onClear, estimate = () => null) {
    this.estimate = estimate;
    this.listEntries = listEntries;
    this.onClear = onClear;
    this.input.addEventListener("input", () => this.suggest());
    this.input.addEventListener("keydown", (event) => this.onKey(event));
    part("#clear").addEventListener("click", () => this.clear());
  }

  clear() {
    this.input.value = "";
    this.suggest();
  }

  suggest() {
    const query = this.input.value.trim();
    this.index ??= new NameIndex(this.listEntries().filter(({ name }) => name));
    const { entries, house } = query ? this.index.find(query) : { entries: [], house: "" };
    const estimated = house ? entries.flatMap(({ name }) => this.estimate(house, name) ?? []) : [];
    const remark = house && !estimated.length ? NO_HOUSE : query && !entries.length ? this.answer.dataset.none : "";
    this.onClear();
    this.offer(estimated.length ? estimated : entries);
    this.answer.replaceChildren(...(remark ? [create("p", {}, remark)] : []));
  }

  /** @param {Entry[]} matches */
  offer(matches) {
    this.matches = matches;
    const options = matches.map((entry, position) => {
      const option = create("li", { id: `match-${position}`, dir: "auto", role: "option" }, entry.name);
      option.addEventListener("click", () => this.choose(entry));
      return option;
    });
    this.list.replaceChildren(...options);
    this.input.setAttribute("aria-expanded", String(matches.length > 0));
    this.activate(0);
  }

  /** @param {number} position */
  activate(position) {
    this.active = position;
    [...this.list.children].forEach((option, each) => option.setAttribute("aria-selected", String(each === position)));
    this.input.setAttribute("aria-activedescendant", this.list.children[position]?.id ?? "");
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const count = this.matches.length, by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (event.key === "Escape") this.clear();
    else if (count && by) this.activate((this.active + by + count) % count);
    else if (count && event.key === "Enter") this.choose(this.matches[this.active]);
    else return;
    event.preventDefault();
  }

  /** @param {Entry} entry */
  choose(entry) {
    this.input.value = entry.name;
    this.offer([]);
    this.answer.replaceChildren();
    // A phone's keyboard would cover the answer.
    if (matchMedia("(pointer: coarse)").matches) this.input.blur();
    entry.show((card) => this.answer.replaceChildren(card));
  }
}
