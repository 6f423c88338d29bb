/** @import { Group, Host, Place } from "./groups.js" */
import { button, create } from "../dom.js";
import { chip } from "../drawing/markers.js";
import { Pager } from "../pager.js";
import { searchKey } from "../search/matching.js";

const PAGE_SIZE = 10;

/** A group's rows, a page at a time, so that thousands of places weigh no more than ten. */
export class PlaceList {
  /**
   * @param {Group} group
   * @param {Host} host
   * @param {(place: Place) => void} onChoose
   */
  constructor(group, host, onChoose) {
    this.group = group;
    this.host = host;
    this.onChoose = onChoose;
    /** The places that match the chosen vehicle and the filter. */
    this.places = group.places;
    this.first = 0;
    /** @type {Place | null} */
    this.current = null;

    this.filter = create("input", { type: "search", placeholder: "Filter by name", "aria-label": "Filter by name" });
    this.filter.hidden = group.places.length <= PAGE_SIZE;
    this.filter.addEventListener("input", () => this.refresh());
    this.rows = create("ol", {});
    this.pager = new Pager((first) => this.showPage(first));
    group.element.append(this.filter, this.pager.element, this.rows);
  }

  refresh() {
    const { host } = this, typed = searchKey(this.filter.value), before = this.places;
    this.places = this.group.places.filter((place) =>
      host.includes(place) && (!typed || searchKey(place.name).includes(typed))
    );
    const isSame = this.places.length === before.length && this.places.every((place, row) => place === before[row]);
    this.showPage(isSame ? this.first : 0);
  }

  /**
   * Mark a place's row, and turn to its page.
   * @param {Place} place
   */
  reveal(place) {
    if (!this.places.includes(place)) {
      this.filter.value = "";
      this.refresh();
    }
    this.current = place;
    this.showPage(PAGE_SIZE * Math.floor(this.places.indexOf(place) / PAGE_SIZE));
  }

  unmark() {
    this.current = null;
    this.rows.querySelector("[aria-current=true]")?.setAttribute("aria-current", "false");
  }

  /** @param {Place} place one that is on the page shown */
  focus(place) {
    this.rows.querySelectorAll("button")[this.places.indexOf(place) - this.first]?.focus();
  }

  /** @param {number} first */
  showPage(first) {
    this.first = first;
    const rows = this.places.slice(first, first + PAGE_SIZE).map((place) => this.row(place));
    const none = this.filter.value ? "None has that name." : "None for this vehicle.";
    const shown = rows.length ? rows : [create("small", { class: "row none" }, none)];
    this.rows.replaceChildren(...shown.map((row) => create("li", {}, row)));
    this.pager.show(first, PAGE_SIZE, this.places.length);
  }

  /** @param {Place} place */
  row(place) {
    const { host } = this, { name, note, step, timeS } = place, vehicle = host.vehicles.get(place.vehicle ?? 0);
    const parts = [create("bdi", {}, name), ...(note ? [create("small", {}, note)] : [])];
    if (vehicle) {
      const when = [step ? `step ${step}` : "", timeS === null ? "" : `planned ${host.clock.label(timeS)}`].filter(
        Boolean,
      ).join(" · ");
      parts.push(create("span", { class: "visit" }, chip(vehicle), ` ${when}`));
    }
    const attributes = { class: "row", "aria-current": String(place === this.current) };
    return button(attributes, () => this.onChoose(place), ...parts);
  }
}
