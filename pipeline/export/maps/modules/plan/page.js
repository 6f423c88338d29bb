/** @import { Stretch } from "../changes.js" */
/** @import { LineLayer } from "../drawing/layers.js" */
/** @import { PackedLines } from "../lines.js" */
/** @import { Encoded } from "../places/groups.js" */
/** @import { Vehicle } from "../replay/drives.js" */
/** @import { Entry } from "../search/box.js" */
/** @import { CardData, OtherStop, Site } from "./cards.js" */
/** @import { PackedDeliveries } from "./deliveries.js" */
/** @import { PackedFleet } from "./fleet.js" */
import { nearest } from "../arrays.js";
import { ChangeBands } from "../changes.js";
import { PlanClock } from "../clocks.js";
import { create } from "../dom.js";
import { HighlightLayer } from "../drawing/layers.js";
import { chip, marker } from "../drawing/markers.js";
import { Frame } from "../frame.js";
import { between, Lines } from "../lines.js";
import { PlacesToCheck } from "../places/to-check.js";
import { Chart } from "../replay/chart.js";
import { Player } from "../replay/player.js";
import { SearchBox } from "../search/box.js";
import { formatDistance, formatNumber } from "../words.js";
import { PlanCards, SITE_LABELS } from "./cards.js";
import { Deliveries } from "./deliveries.js";
import { Fleet } from "./fleet.js";
import {
  DoorLayer,
  DOORS_WITHIN_M_PER_PX,
  GroundLayer,
  RouteLayer,
  SpotLayer,
  TerritoryLayer,
  UnservedLayer,
} from "./layers.js";
import { PlanScheme } from "./scheme.js";

/**
 * @typedef {object} PlanParts With the fleet's and the cards', all that `_page_data` gives in overview.py.
 * @property {PackedLines} lines
 * @property {string[]} names
 * @property {string} credit
 * @property {boolean} keepsLeft
 * @property {number} startClockS
 * @property {PlanScheme["priorities"]} priorities
 * @property {{ rings: PackedLines, owners: number[] }} territories
 * @property {OtherStop[]} otherStops
 * @property {PackedLines} spots
 * @property {Site[]} sites
 * @property {Stretch[]} changes
 * @property {Encoded} places
 * @property {PackedDeliveries} deliveries
 */

const BADGE_ROOM_PX = 24;
const MOST_LABELLED_SITES = 12;

/** The supervisor's map of a plan. */
export class PlanPage {
  /**
   * @param {L.Map} map
   * @param {PlanParts & PackedFleet & CardData} data
   */
  constructor(map, data) {
    const lines = new Lines(data.lines, data.names), fleet = new Fleet(data, lines);
    const clock = new PlanClock(data.startClockS), scheme = new PlanScheme(fleet, data.priorities, clock);
    const cards = new PlanCards(fleet, clock, data);
    const planned = [...fleet.line, ...cards.unservedLine, ...cards.doneLine];
    this.map = map;
    this.data = data;
    this.drives = fleet;
    this.clock = clock;
    this.scheme = scheme;
    this.cards = cards;
    this.durationS = fleet.durationS;
    this.deliveries = new Deliveries(data.deliveries);
    this.spots = [...data.events, ...data.otherStops];
    this.bounds = lines.boundsOf(planned.length ? planned : lines.all);

    this.wholeLayer = new RouteLayer(scheme, data.keepsLeft, 2);
    this.soFarLayer = new RouteLayer(scheme, data.keepsLeft, 3);
    const { rings, owners } = data.territories;
    /** @type {LineLayer[]} */
    this.layers = [
      new GroundLayer(cards.doneLine, scheme),
      this.wholeLayer,
      new UnservedLayer(cards.unservedLine, scheme),
      new TerritoryLayer(new Lines(rings), owners, scheme),
      new DoorLayer(this.deliveries, scheme),
      new SpotLayer(new Lines(data.spots), this.spots, scheme),
    ].filter((layer) => layer.itemLines.length);

    /** @type {Frame} */
    this.frame = new Frame(this);
    this.chart = new Chart(scheme, clock, this.durationS);
    /** @type {Player} */
    this.player = new Player(this);
    this.search = new SearchBox(() => this.listNames(), () => this.frame.clearFound());
    this.badges = this.makeBadges();
    this.places = this.makePlaces();
    this.changes = new ChangeBands(data.changes, {
      map,
      includes: (number) => scheme.includesNumber(number),
      shows: (kind) => scheme.shows(kind),
    });
    this.addSites();
    this.frame.refresh();
    this.layers.forEach((layer) => map.addLayer(layer));
    map.on("zoomend", () => this.placeBadges());
  }

  makePlaces() {
    const { scheme, drives: { byNumber } } = this;
    return new PlacesToCheck(this.data.places, {
      map: this.map,
      includes: ({ vehicle }) => vehicle === null || scheme.includesNumber(vehicle),
      shows: (sign) => scheme.shows(sign),
      clock: this.clock,
      vehicles: byNumber,
      visit: (text, number, step) => this.cards.visit(text, byNumber.get(number), step),
      open: (card, at, bounds) => (bounds ? this.frame.goTo(card, at, bounds) : this.frame.tell(card, at)),
      showLists: () => this.frame.showDetails(true),
    });
  }

  /** Each vehicle's number, inside its territory. */
  makeBadges() {
    return this.drives.vehicles.flatMap((vehicle, index) => {
      const at = this.data.vehicles[index].labelAt;
      if (!at) return [];
      const badge = marker(at, "badge", chip(vehicle), 26, { title: vehicle.name });
      return [{ vehicle, badge: badge.on("click", () => this.frame.choose(vehicle)) }];
    });
  }

  /** Show the badges that have room at this zoom. */
  placeBadges() {
    const { scheme, map } = this;
    /** @type {L.Point[]} */
    const taken = [];
    for (const { vehicle, badge } of this.badges) {
      const at = map.project(badge.getLatLng()), hasRoom = taken.every((other) => between(other, at) > BADGE_ROOM_PX);
      if (hasRoom && scheme.shows("territories") && scheme.includes(vehicle)) {
        badge.addTo(map);
        taken.push(at);
      } else badge.remove();
    }
  }

  /** Mark the depots, ends, reload sites and blocked streets. Among many, their labels would hide the streets. */
  addSites() {
    const { sites } = this.data, areLabelled = sites.length <= MOST_LABELLED_SITES;
    for (const site of sites) {
      const label = SITE_LABELS[site.kind], content = areLabelled ? create("span", {}, label) : "";
      const options = { title: site.name || label, zIndexOffset: site.kind === "depot" ? 600 : 500 };
      const tell = () => this.frame.tell(this.cards.ofSite(site), site.at);
      marker(site.at, `place ${site.kind}`, content, 18, options).on("click", tell).addTo(this.map);
    }
  }

  refresh() {
    const { scheme, drives: fleet, data: { done } } = this;
    [...this.layers, this.soFarLayer].forEach((layer) => layer.repaint());
    this.placeBadges();
    this.places.refresh();
    this.changes.refresh();
    const doneBefore = scheme.chosen ? 0 : fleet.stopsAlone ? done.stops : done.lengthM;
    this.chart.draw(fleet.progress((vehicle) => scheme.includes(vehicle), doneBefore));
    this.player.show();
  }

  /**
   * @param {number} timeS
   * @param {boolean} underWay
   */
  draw(timeS, underWay) {
    this.wholeLayer.fade(underWay);
    if (underWay) this.soFarLayer.showFirst(this.drives.countDone(timeS)).addTo(this.map);
    else this.soFarLayer.remove();
  }

  /**
   * @param {number} timeS
   * @returns {[string, string]}
   */
  describeProgress(timeS) {
    const { all } = this.chart.progress, stops = `${formatNumber(all.at(timeS))} of ${formatNumber(all.whole)} stops`;
    const amount = this.drives.stopsAlone ? stops : formatDistance(all.at(timeS), this.data.units);
    return [`${all.percentAt(timeS)} of the plan`, amount];
  }

  /**
   * @param {Vehicle} vehicle
   * @param {number} timeS
   */
  activityAt(vehicle, timeS) {
    return this.drives.activityAt(vehicle, timeS);
  }

  /**
   * What can be searched for. Streets that are served come first among equal matches.
   * @returns {Entry[]}
   */
  listNames() {
    const { drives: fleet, cards, deliveries } = this, { lines } = fleet;
    const served = fleet.line.filter((_, drive) => fleet.serves[drive]).map((line) => lines.nameNumber[line]);
    /** @type {Entry[]} */
    const streets = Array.from(new Set([...served, ...lines.names.keys()]), (number) => ({
      name: lines.names[number],
      show: (put) => {
        put(cards.ofName(number, (some) => this.showLines(some)));
        this.showLines(lines.named(number));
      },
    }));
    const stops = this.spots.filter((spot) => !["wait", "reload", "break"].includes(spot.kind)).map((stop) => ({
      name: stop.name,
      show: () => this.frame.goTo(cards.ofSpot(stop), stop.at),
    }));
    const addresses = deliveries.entries((address, put) => {
      put(cards.ofAddress(deliveries, address));
      this.frame.showDoor(deliveries.door(address));
    });
    return [...streets, ...stops, ...addresses];
  }

  /** @param {number[]} shown */
  showLines(shown) {
    const { drives: fleet, scheme } = this, wanted = new Set(shown);
    const serving = fleet.where((drive) => fleet.serves[drive] && wanted.has(fleet.line[drive]));
    const driveOn = new Map(serving.map((drive) => [fleet.line[drive], drive]));
    const highlight = new HighlightLayer(fleet.lines, shown, (line) => {
      const drive = driveOn.get(line);
      return drive === undefined ? scheme.theme.land : scheme.colourOfDrive(drive);
    });
    this.frame.showFound(fleet.lines.boundsOf(shown), highlight);
  }

  /**
   * Tell of the stop, the door or the street under a finger.
   * @param {L.LatLng} at
   * @param {number} reach
   */
  onTap(at, reach) {
    const { cards, frame, deliveries, drives: { lines } } = this, point = lines.toGrid(at);
    const drawn = this.spots.filter(({ kind }) => !["reload", "break"].includes(kind));
    const spot = nearest(drawn, (each) => between(lines.toGrid(each.at), point), 0.7 * reach);
    if (spot) return frame.tell(cards.ofSpot(spot), spot.at);
    const line = lines.nearest(point, reach), toLine = line === undefined ? reach : lines.distance(line, point);
    const showsDoors = this.scheme.shows("doors") && lines.metresPerPx(this.map.getZoom()) <= DOORS_WITHIN_M_PER_PX;
    const door = nearest(showsDoors ? deliveries.doors.all : [], (n) => between(deliveries.door(n), point), toLine);
    if (door !== undefined) frame.tell(cards.ofAddress(deliveries, door), lines.toLatLng(deliveries.door(door)));
    else if (line !== undefined) frame.tell(cards.ofLine(line), at);
  }
}
