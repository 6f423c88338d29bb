/** @import { Encoded, Host, Place } from "./groups.js" */
import { Pager } from "../pager.js";
import { placeCard } from "./card.js";
import { readGroups } from "./groups.js";
import { PlaceList } from "./list.js";
import { PlaceMarkers } from "./markers.js";

const LEAST_VIEW_M = 300;
const STREET_LENGTHS_IN_VIEW = 2;

/** The places to check. It keeps their lists, their markers and the open card in step. */
export class PlacesToCheck {
  /**
   * @param {Encoded} encoded
   * @param {Host} host
   */
  constructor(encoded, host) {
    const groups = readGroups(encoded);
    this.host = host;
    this.lists = new Map(groups.map((group) => [group, new PlaceList(group, host, (place) => this.goTo(place))]));
    this.markers = new PlaceMarkers(groups, host, (place) => this.open(place));
    /** @type {{ card: HTMLElement, list: PlaceList } | null} */
    this.opened = null;

    host.map.on("popupopen", ({ popup }) => {
      const card = popup.getContent();
      if (card instanceof HTMLElement && card === this.opened?.card) refitOnToggle(popup, card);
    });
    host.map.on("popupclose", ({ popup }) => popup.getContent() === this.opened?.card && this.release());
    for (const link of document.querySelectorAll("[data-to-group]")) {
      link.addEventListener("click", () => this.showList(groups[Number(link.getAttribute("data-to-group"))].element));
    }
  }

  /** Follow a change of the chosen vehicle, or of the legend's switches. */
  refresh() {
    for (const list of this.lists.values()) list.refresh();
    this.markers.refresh();
  }

  /** @param {HTMLDetailsElement} element */
  showList(element) {
    this.host.showLists();
    element.open = true;
    element.scrollIntoView({ block: "center" });
    element.querySelector("summary")?.focus();
  }

  /**
   * Move the map to a place, and the keyboard's focus to its card.
   * @param {Place} place
   * @param {number} [side] the card's button to focus: 0 for Previous, and 1 for Next
   */
  goTo(place, side) {
    const bounds = L.latLng(place.at).toBounds(Math.max(LEAST_VIEW_M, STREET_LENGTHS_IN_VIEW * place.lengthM));
    const buttons = this.open(place, bounds);
    (side === undefined ? this.opened?.card : buttons[side])?.focus({ preventScroll: true });
  }

  /**
   * Open a place's card, and return its Previous and Next buttons.
   * @param {Place} place
   * @param {L.LatLngBounds} [bounds]
   */
  open(place, bounds) {
    const { host } = this, list = this.lists.get(place.group);
    if (!list) return [];
    this.release();
    list.reveal(place);
    const { places } = list, position = places.indexOf(place), card = placeCard(place, host);
    const pager = new Pager((next) => this.goTo(places[next], Number(next > position)));
    pager.show(position, 1, places.length);
    card.append(pager.element);
    card.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      host.map.closePopup();
      this.showList(place.group.element);
      list.focus(place);
    });
    this.opened = { card, list };
    this.markers.mark(place);
    host.open(card, place.at, bounds);
    return pager.buttons;
  }

  release() {
    this.opened?.list.unmark();
    this.opened = null;
    this.markers.mark(null);
  }
}

/**
 * Leaflet sizes a popup only when told to, and then takes the focus from its content.
 * @param {L.Popup} popup
 * @param {HTMLElement} card
 */
function refitOnToggle(popup, card) {
  const advice = card.querySelector("details");
  advice?.addEventListener("toggle", () => {
    popup.update();
    advice.querySelector("summary")?.focus({ preventScroll: true });
    if (advice.open) card.parentElement?.scrollTo(0, advice.offsetTop - card.offsetTop);
  });
}
