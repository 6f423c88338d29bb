/** @import { Clock } from "../clocks.js" */
/** @import { Scheme } from "../scheme.js" */
/** @import { Drives, Vehicle } from "./drives.js" */
import { groupBy } from "../arrays.js";
import { create, part, shape } from "../dom.js";
import { chip, marker } from "../drawing/markers.js";
import { formatNumber } from "../words.js";

/**
 * @typedef {object} Activity What a vehicle is doing.
 * @property {string} alone as it is said of one vehicle: "Serving Oak Street"
 * @property {string} counted as it is said of several: "serving"
 * @property {number} rank its place among the counts
 * @property {boolean} [isUnseen] whether the vehicle's position is not known
 */

/**
 * @typedef {object} Replay What the player needs of the page that it plays.
 * @property {L.Map} map
 * @property {Drives} drives
 * @property {Scheme} scheme
 * @property {Clock} clock
 * @property {number} durationS
 * @property {(timeS: number, underWay: boolean) => void} draw brings the layers to a time
 * @property {(timeS: number) => [share: string, amount: string]} describeProgress
 * @property {(vehicle: Vehicle, timeS: number) => Activity} activityAt
 */

const SPEEDS = [10, 30, 100, 300, 1000, 3000, 30000];
const DEFAULT_PLAYING_TIME_S = 90;
const FLEET_STEP_S = 300;

/** The fleet's clock, which moves its vehicles. It starts out at the end, where everything shows in full. */
export class Player {
  playing = false;
  frame = 0;
  slider = part("#slider", HTMLInputElement);
  speed = part("#speed", HTMLSelectElement);

  /** @param {Replay} replay */
  constructor(replay) {
    const { durationS } = replay, driving = replay.drives.vehicles.filter((vehicle) => vehicle.driveCount);
    this.replay = replay;
    this.markers = new Map(driving.map((vehicle) => [vehicle, vehicleMarker(vehicle)]));
    this.timeS = durationS;
    this.slider.max = String(Math.ceil(durationS));
    this.speed.append(...SPEEDS.map((speed) => new Option(`${formatNumber(speed)}×`, String(speed))));
    this.speed.value = String(SPEEDS.find((speed) => durationS / speed <= DEFAULT_PLAYING_TIME_S) ?? SPEEDS.at(-1));
    this.slider.addEventListener("input", () => this.goTo(this.slider.valueAsNumber));
    part("#play").addEventListener("click", () => (this.playing ? this.goTo(this.timeS) : this.play()));
    part("#back").addEventListener("click", () => this.goTo(this.stepped(-1)));
    part("#next").addEventListener("click", () => this.goTo(this.underWay ? this.stepped(1) : 0));
    part("footer").inert = !durationS;
  }

  get underWay() {
    return this.timeS < this.replay.durationS;
  }

  /**
   * One vehicle steps a street at a time, and a fleet a few minutes.
   * @param {1 | -1} by
   */
  stepped(by) {
    const { drives, scheme: { only }, durationS } = this.replay, steps = this.timeS / FLEET_STEP_S;
    if (!only) return FLEET_STEP_S * (by > 0 ? Math.floor(steps) + 1 : Math.ceil(steps) - 1);
    const drive = drives.driveAt(only, this.timeS) + by;
    return drive >= only.end ? durationS : drive <= only.first ? 0 : drives.endS[drive - 1];
  }

  /** @param {number} timeS */
  goTo(timeS) {
    this.setPlaying(false);
    this.show(timeS);
    this.follow();
  }

  play() {
    this.goTo(this.underWay ? this.timeS : 0);
    this.setPlaying(true);
    let before = performance.now();
    const advance = () => {
      // A tab that was hidden carries on from where it was.
      const now = performance.now(), elapsedS = Math.min(now - before, 500) / 1000;
      before = now;
      // Someone who has panned away from the vehicle is not pulled back to it.
      const watching = !this.followedOutOfView();
      this.show(this.timeS + elapsedS * Number(this.speed.value));
      if (watching) this.follow();
      if (this.underWay) this.frame = requestAnimationFrame(advance);
      else this.setPlaying(false);
    };
    this.frame = requestAnimationFrame(advance);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    cancelAnimationFrame(this.frame);
    this.playing = playing;
    for (const name of ["title", "aria-label"]) part("#play").setAttribute(name, playing ? "Pause" : "Play");
  }

  /** Where the one vehicle on show is, if that is off the screen. */
  followedOutOfView() {
    const { map, scheme: { only } } = this.replay, followed = only && this.markers.get(only)?.pin;
    return followed && map.hasLayer(followed) && !map.getBounds().contains(followed.getLatLng())
      ? followed.getLatLng()
      : null;
  }

  follow() {
    const at = this.followedOutOfView();
    if (at) this.replay.map.panTo(at, { animate: false });
  }

  show(wantedS = this.timeS) {
    const { replay } = this, { map, drives, scheme } = replay;
    const timeS = this.timeS = Math.min(Math.max(wantedS, 0), replay.durationS), { underWay } = this;
    this.slider.value = underWay ? String(timeS) : this.slider.max;
    document.body.classList.toggle("under-way", underWay);
    replay.draw(timeS, underWay);
    const inView = underWay ? drives.vehicles.filter((vehicle) => scheme.includes(vehicle)) : [];
    const activities = new Map(inView.map((vehicle) => [vehicle, replay.activityAt(vehicle, timeS)]));
    for (const [vehicle, { pin, arrow }] of this.markers) {
      if (activities.has(vehicle) && !activities.get(vehicle)?.isUnseen) {
        const point = drives.pointAt(vehicle, timeS);
        pin.setLatLng(drives.lines.toLatLng(point)).addTo(map);
        arrow.style.transform = `rotate(${point.heading}rad)`;
      } else pin.remove();
    }
    const time = replay.clock.label(timeS), [share, amount] = replay.describeProgress(timeS);
    const doing = describeActivities([...activities.values()]) || "Play, or drag the chart";
    for (const [id, text] of Object.entries({ clock: time, "so-far": share, amount: `· ${amount}`, doing })) {
      part(`#${id}`).textContent = text;
    }
    this.slider.setAttribute("aria-valuetext", `${time}, ${share}`);
  }
}

/** @param {Activity[]} activities */
function describeActivities(activities) {
  if (activities.length === 1) return activities[0].alone;
  const byKind = groupBy(activities.sort((a, b) => a.rank - b.rank), ({ counted }) => counted);
  return Array.from(byKind, ([counted, alike]) => `${alike.length} ${counted}`).join(", ");
}

/** @param {Vehicle} vehicle */
function vehicleMarker(vehicle) {
  const arrow = shape("svg", { viewBox: "0 0 44 44" }, shape("path", { d: "M43 22 30 31V13z" }));
  const options = { interactive: false, keyboard: false, zIndexOffset: 2000 };
  return { arrow, pin: marker([0, 0], "vehicle", create("div", {}, arrow, chip(vehicle)), 44, options) };
}
