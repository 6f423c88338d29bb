/** @import { PackedLines, Point } from "../lines.js" */
/** @import { Zone } from "../clocks.js" */
/** @import { PackedCategories } from "../packed.js" */
/** @import { Encoded } from "../places/groups.js" */
/** @import { Vehicle } from "../replay/drives.js" */
/** @import { PackedAddresses } from "../search/addresses.js" */
/** @import { Entry } from "../search/box.js" */
/** @import { PackedRanges } from "../search/ranges.js" */
/** @import { Units } from "../words.js" */
/** @import { Finding } from "./findings.js" */
/** @import { PackedLogs } from "./logged.js" */
/** @import { PackedPasses } from "./passes.js" */
/** @import { Subject } from "./record.js" */
import { card, fact } from "../cards.js";
import { ZonedClock } from "../clocks.js";
import { button, create, onEach, part } from "../dom.js";
import { StreetLayer } from "../drawing/layers.js";
import { Frame } from "../frame.js";
import { Lines } from "../lines.js";
import { unpackCategories } from "../packed.js";
import { PlacesToCheck } from "../places/to-check.js";
import { Chart } from "../replay/chart.js";
import { Player } from "../replay/player.js";
import { Addresses } from "../search/addresses.js";
import { SearchBox } from "../search/box.js";
import { HouseRanges } from "../search/ranges.js";
import { formatDistance, UNNAMED } from "../words.js";
import { blockLine, blocksOf, lineOfAddress, withOtherHalf } from "./blocks.js";
import { Findings } from "./findings.js";
import { DrivenLayer, FoundLayer, ServedLayer, StatusLayer } from "./layers.js";
import { LoggedDrives } from "./logged.js";
import { Passes } from "./passes.js";
import { openRecord } from "./record.js";
import { AuditScheme } from "./scheme.js";

/**
 * @typedef {object} AuditParts With the logs', all that `_page_data` gives in audit.py.
 * @property {PackedLines} lines
 * @property {string[]} names
 * @property {string} credit
 * @property {Units} units
 * @property {boolean} keepsLeft
 * @property {Zone} zone
 * @property {number} durationS
 * @property {PackedPasses} passes
 * @property {AuditScheme["priorities"]} priorities
 * @property {Encoded} places
 * @property {PackedAddresses & { streets: PackedCategories }} addresses
 * @property {PackedRanges} ranges
 */

// Ages change everywhere at once, so a replay paints them anew only so many times.
const AGE_REPAINTS = 100;

/** The supervisor's map of an audit. */
export class AuditPage {
  /**
   * @param {L.Map} map
   * @param {AuditParts & PackedLogs} data
   */
  constructor(map, data) {
    const { durationS } = data, lines = new Lines(data.lines, data.names);
    const drives = new LoggedDrives(data, lines), passes = new Passes(data.passes, drives);
    const clock = new ZonedClock(data.zone), scheme = new AuditScheme(passes, data);
    this.map = map;
    this.data = data;
    this.drives = drives;
    this.passes = passes;
    this.clock = clock;
    this.scheme = scheme;
    this.durationS = durationS;
    this.findings = new Findings(passes, clock, data);
    this.ranges = new HouseRanges(data.ranges);
    this.bounds = lines.boundsOf(passes.line.length ? passes.line : lines.all);

    this.drivenLayer = new DrivenLayer(scheme);
    this.servedLayer = new ServedLayer(scheme);
    this.greyLayer = new StatusLayer(scheme, "served");
    this.notServedLayers = [
      new StatusLayer(scheme, "unknown"),
      new StatusLayer(scheme, "missed"),
    ];
    this.layers = [new StreetLayer(lines), this.drivenLayer, this.servedLayer, ...this.notServedLayers];

    /** @type {Frame} */
    this.frame = new Frame(this);
    this.chart = new Chart(scheme, clock, durationS);
    /** @type {Player} */
    this.player = new Player(this);
    this.search = new SearchBox(
      () => this.listNames(),
      () => this.frame.clearFound(),
      (...typed) => this.estimate(...typed),
    );
    this.places = new PlacesToCheck(data.places, {
      map,
      includes: () => true,
      shows: () => true,
      clock,
      vehicles: drives.byNumber,
      visit: (text) => fact(text),
      open: (card, at, bounds) => this.frame.goTo(card, at, bounds),
      showLists: () => this.frame.showDetails(true),
    });
    this.frame.refresh();
    this.layers.forEach((layer) => map.addLayer(layer));
    onEach("#print", "click", () => print());
    onEach("#to-warnings", "click", () => {
      this.frame.showDetails(true);
      part("#warnings").focus();
      part("#warnings").scrollIntoView();
    });
  }

  refresh() {
    const { scheme } = this;
    scheme.nowS = this.player.timeS;
    [...this.layers, this.greyLayer].forEach((layer) => layer.repaint());
    this.places.refresh();
    this.chart.draw(this.passes.progress((vehicle) => scheme.includes(vehicle)));
    this.player.show();
  }

  /**
   * @param {number} timeS
   * @param {boolean} underWay
   */
  draw(timeS, underWay) {
    const { scheme } = this;
    if (underWay || scheme.chosen) this.greyLayer.addTo(this.map);
    else this.greyLayer.remove();
    for (const layer of this.notServedLayers) layer.fade(underWay);
    this.drivenLayer.showFirst(this.drives.countDone(timeS));
    this.servedLayer.showFirst(this.passes.countServings(timeS));
    const leewayS = this.player.playing && underWay ? this.durationS / AGE_REPAINTS : 0;
    if (scheme.by === "age" && Math.abs(timeS - scheme.nowS) > leewayS) {
      scheme.nowS = timeS;
      this.servedLayer.repaint();
    }
  }

  /**
   * @param {number} timeS
   * @returns {[string, string]}
   */
  describeProgress(timeS) {
    const { all } = this.chart.progress;
    return [`${all.percentAt(timeS)} served`, formatDistance(all.at(timeS), this.data.units)];
  }

  /**
   * @param {Vehicle} vehicle
   * @param {number} timeS
   */
  activityAt(vehicle, timeS) {
    return this.drives.activityAt(vehicle, timeS);
  }

  /**
   * What can be searched for. Streets that are required come first among equal matches.
   * @returns {Entry[]}
   */
  listNames() {
    const { lines } = this.drives, required = this.passes.line.map((line) => lines.nameNumber[line]);
    const addresses = new Addresses(this.data.addresses), streetOf = unpackCategories(this.data.addresses.streets);
    /** @type {Entry[]} */
    const streets = Array.from(new Set([...required, ...lines.names.keys()]), (number) => ({
      name: lines.names[number],
      show: (put) => {
        const blocks = blocksOf(this.passes, lines.named(number));
        put(this.card({ title: lines.names[number], blocks }, this.findings.ofStreet(blocks)));
        this.showLines(blocks.map(({ line }) => line));
      },
    }));
    const houses = addresses.entries((each, put) =>
      this.showAddress(addresses.names[each], streetOf[each], addresses.door(each), put)
    );
    return [...streets, ...houses];
  }

  /**
   * A house that no address has, if a range of numbers holds it.
   * @param {string} house
   * @param {string} street
   * @returns {Entry | null}
   */
  estimate(house, street) {
    const door = this.ranges.locate(parseInt(house), street), name = `${house.toUpperCase()} ${street}`;
    const how = "The address's place is estimated from a range of house numbers. ";
    return door && { name, show: (put) => this.showAddress(name, street, door, put, how) };
  }

  /**
   * @param {string} title
   * @param {string} street
   * @param {Point} door
   * @param {(card: HTMLElement) => void} put
   */
  showAddress(title, street, door, put, how = "") {
    const { passes, drives: { lines } } = this, line = lineOfAddress(passes, street, door);
    if (line === undefined) {
      put(card(title, [fact("It is far from every street of this audit.")]));
      return this.frame.showDoor(door);
    }
    const own = withOtherHalf(passes, blockLine(passes, line, door), door);
    const away = formatDistance(lines.distance(line, door) * lines.metresPerPx(lines.gridZoom), this.data.units);
    const other = lines.name(line) || "an unnamed street";
    const remark = lines.name(line) === street
      ? `${how}This is the nearest block of ${street}, ${away} from the address.`
      : `${how}No street near it has just that name. This is a block of ${other}, ${away} away: check it on the map.`;
    put(this.cardOfBlocks({ title, blocks: blocksOf(passes, own), door, remark }));
    this.frame.showDoor(door, new FoundLayer(this.scheme, own));
  }

  /** @param {number[]} shown */
  showLines(shown) {
    this.frame.showFound(this.drives.lines.boundsOf(shown), new FoundLayer(this.scheme, shown));
  }

  /**
   * @param {L.LatLng} at
   * @param {number} reach
   */
  onTap(at, reach) {
    const { passes, drives: { lines } } = this, point = lines.toGrid(at), line = lines.nearest(point, reach);
    if (line === undefined) return;
    const blocks = blocksOf(passes, [blockLine(passes, line, point)]);
    this.frame.tell(this.cardOfBlocks({ title: lines.name(line) || UNNAMED, blocks }), at);
  }

  /** @param {Subject} subject */
  cardOfBlocks(subject) {
    const required = subject.blocks.flatMap((block) => block.passes);
    return this.card(subject, required.map((pass) => this.findings.ofPass(pass, (timeS) => this.clock.label(timeS))));
  }

  /**
   * A finding that is about a part of the subject leads to that part.
   * @param {Subject} subject
   * @param {Finding[]} found
   */
  card(subject, found) {
    const { title, blocks, remark } = subject;
    const rows = found.map(({ status, text, detail, vehicle, lines }) => {
      const words = [text, create("small", {}, detail)], goTo = () => this.showLines(lines);
      const said = blocks.length > 1 && !subject.door ? button({}, goTo, ...words) : create("b", {}, ...words);
      return fact(said, { vehicle, warns: status === "missed" });
    });
    const verdict = fact(this.findings.verdict(blocks, (timeS) => this.clock.label(timeS)));
    const made = card(title, [...(remark ? [create("small", { class: "remark" }, remark)] : []), verdict, ...rows]);
    const open = () => openRecord(subject, this.findings, this.data.keepsLeft);
    made.append(button({ class: "to-record" }, open, "Open the record, to print"));
    return made;
  }
}
