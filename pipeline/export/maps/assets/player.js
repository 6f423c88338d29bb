const SPEEDS = [10, 30, 100, 300, 1000, 3000, 30000];
const DEFAULT_PLAYING_TIME_S = 90;
const FLEET_STEP_S = 300;
const AHEAD_OPACITY = 0.18;
const DOING = {
  serve: (name) => `Serving ${name || "an unnamed street"}`,
  travel: (name) => `Travelling ${name || "an unnamed street"}`,
  reload: (name) => `Reloading${name ? ` at ${name}` : ""}`,
  stop: (name) => `Stopped${name ? ` at ${name}` : ""}`,
  wait: (name) => `Waiting${name ? ` at ${name}` : ""}`,
  break: () => "On a break",
  done: () => "Finished",
};
const COUNTED = { serve: "serving", travel: "travelling", reload: "reloading", stop: "at a stop", wait: "waiting", break: "on a break", done: "finished" };

/** The fleet's clock. At the end of the plan, where it starts out, every route shows in full. */
class Player {
  constructor(map, scheme, chart, units, wholeLayer, doneLayer) {
    const { fleet } = scheme;
    Object.assign(this, { map, scheme, fleet, chart, units, wholeLayer, doneLayer, playing: false, frame: 0 });
    const control = (id) => document.getElementById(id);
    [this.slider, this.speed, this.playButton] = ["slider", "speed", "play"].map(control);
    [this.clock, this.doing, this.soFar, this.amount] = ["clock", "doing", "so-far", "amount"].map(control);
    this.markers = new Map(fleet.vehicles.filter((each) => each.passCount).map((each) => [each, vehicleMarker(each)]));

    this.timeS = fleet.durationS;
    this.slider.max = Math.ceil(fleet.durationS);
    this.speed.append(...SPEEDS.map((speed) => new Option(`${formatNumber(speed)}×`, speed)));
    this.speed.value = SPEEDS.find((speed) => fleet.durationS / speed <= DEFAULT_PLAYING_TIME_S) ?? SPEEDS.at(-1);
    this.slider.addEventListener("input", () => this.goTo(this.slider.valueAsNumber));
    this.playButton.addEventListener("click", () => (this.playing ? this.setPlaying(false) : this.play()));
    control("back").addEventListener("click", () => this.goTo(this.stepped(-1)));
    control("next").addEventListener("click", () => this.goTo(this.underWay ? this.stepped(1) : 0));
  }

  get underWay() {
    return this.timeS < this.fleet.durationS;
  }

  /** One vehicle steps a street at a time, and a fleet a few minutes. */
  stepped(by) {
    const { fleet, timeS } = this, vehicle = this.scheme.only;
    if (!vehicle) return FLEET_STEP_S * (by > 0 ? Math.floor(timeS / FLEET_STEP_S) + 1 : Math.ceil(timeS / FLEET_STEP_S) - 1);
    const pass = fleet.passAt(vehicle, timeS) + by;
    return pass >= vehicle.end ? fleet.durationS : pass <= vehicle.first ? 0 : fleet.endS[pass - 1];
  }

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
      const now = performance.now();
      // A tab that was hidden carries on from where it was.
      const elapsedS = Math.min(now - before, 500) / 1000;
      before = now;
      // Someone who has panned away from the vehicle is not pulled back to it.
      const watching = !this.followedOutOfView();
      this.show(this.timeS + elapsedS * this.speed.value);
      if (watching) this.follow();
      if (this.underWay) this.frame = requestAnimationFrame(advance);
      else this.setPlaying(false);
    };
    this.frame = requestAnimationFrame(advance);
  }

  setPlaying(playing) {
    cancelAnimationFrame(this.frame);
    this.playing = playing;
    this.playButton.title = playing ? "Pause" : "Play";
    this.playButton.setAttribute("aria-label", this.playButton.title);
  }

  /** Where the one vehicle on show is, if that is off the screen. */
  followedOutOfView() {
    const at = this.underWay && this.markers.get(this.scheme.only)?.getLatLng();
    return at && !this.map.getBounds().contains(at) ? at : null;
  }

  follow() {
    const at = this.followedOutOfView();
    if (at) this.map.panTo(at, { animate: false });
  }

  show(wantedS = this.timeS) {
    const { map, fleet, scheme } = this;
    const timeS = (this.timeS = Math.min(Math.max(wantedS, 0), fleet.durationS)), { underWay } = this;
    this.slider.value = underWay ? timeS : this.slider.max;
    document.body.classList.toggle("under-way", underWay);
    if (this.wholeLayer.options.opacity !== (underWay ? AHEAD_OPACITY : 1)) this.wholeLayer.setOpacity(underWay ? AHEAD_OPACITY : 1);
    if (underWay) {
      this.doneLayer.showPasses(fleet.countDone(timeS));
      this.doneLayer.addTo(map);
    } else this.doneLayer.remove();
    for (const [vehicle, marker] of this.markers) {
      if (underWay && scheme.includes(vehicle)) {
        const point = fleet.pointAt(vehicle, timeS);
        marker.setLatLng(fleet.lines.toLatLng(point)).addTo(map);
        marker.getElement().querySelector("svg").style.transform = `rotate(${point.heading}rad)`;
      } else marker.remove();
    }
    this.clock.textContent = fleet.clock(timeS);
    this.doing.textContent = underWay ? this.describeActivity() : "Play, or drag the chart";
    [this.soFar.textContent, this.amount.textContent] = this.chart.describe(timeS, this.units);
    this.slider.setAttribute("aria-valuetext", `${this.clock.textContent}, ${this.soFar.textContent}`);
  }

  describeActivity() {
    const { fleet, timeS } = this, vehicle = this.scheme.only;
    if (vehicle) {
      const { kind, name } = fleet.activityAt(vehicle, timeS);
      return DOING[kind](name);
    }
    const byKind = groupBy(fleet.vehicles, (each) => fleet.activityAt(each, timeS).kind);
    const kinds = Object.keys(COUNTED).filter((kind) => byKind.has(kind));
    return kinds.map((kind) => `${byKind.get(kind).length} ${COUNTED[kind]}`).join(", ");
  }
}
