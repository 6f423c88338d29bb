import { button, create } from "./dom.js";
import { formatNumber } from "./words.js";

/** Previous and Next, around a count such as "26 to 50 of 1,200". */
export class Pager {
  /** @param {(first: number) => void} onTurn is given the position of the first item to show */
  constructor(onTurn) {
    /** @type {(number | null)[]} */
    this.targets = [null, null];
    this.buttons = ["Previous", "Next"].map((label, side) =>
      button({}, () => this.targets[side] !== null && onTurn(this.targets[side]), label)
    );
    this.count = create("span", { "aria-live": "polite" });
    this.element = create("div", { class: "pager" }, this.buttons[0], this.count, this.buttons[1]);
  }

  /**
   * @param {number} first the position of the first item on show
   * @param {number} size how many are shown at a time
   * @param {number} total
   */
  show(first, size, total) {
    const [from, to, all] = [first + 1, Math.min(first + size, total), total].map((n) => formatNumber(n));
    this.count.textContent = `${from === to ? from : `${from} to ${to}`} of ${all}`;
    this.targets = [first - size, first + size].map((target) => (target >= 0 && target < total ? target : null));
    // A button that was really disabled would drop the keyboard's focus.
    this.buttons.forEach((each, side) => each.setAttribute("aria-disabled", String(this.targets[side] === null)));
    this.element.hidden = total <= size;
  }
}
