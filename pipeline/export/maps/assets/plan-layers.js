// The layers of the supervisor's map, from the bottom up.

const TERRITORY_OPACITY = 0.11;

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** `rings` are the outlines of the territories and of their holes, and `owners` has the vehicle of each. */
class TerritoryLayer extends LineLayer {
  constructor(rings, owners, scheme) {
    super(rings, range(rings.count), 0);
    Object.assign(this, { owners, scheme });
  }

  paint({ items, pen }) {
    const { scheme } = this, { context } = pen;
    if (!scheme.shows.territories || scheme.by !== "vehicle") return;
    for (const [vehicle, rings] of groupBy(items, (ring) => this.owners[ring])) {
      if (!scheme.includes(vehicle)) continue;
      context.fillStyle = context.strokeStyle = scheme.vehicleColours[vehicle.index];
      context.beginPath();
      rings.forEach((ring) => pen.trace(ring));
      context.globalAlpha = TERRITORY_OPACITY;
      context.fill("evenodd");
      context.globalAlpha = 2.5 * TERRITORY_OPACITY;
      context.lineJoin = "bevel";
      context.stroke();
    }
    context.globalAlpha = 1;
  }
}

/** The streets, with what was done before a re-plan, and a band under every street that is served too late. */
class GroundLayer extends StreetLayer {
  constructor(fleet, doneLines, scheme) {
    super(fleet.lines);
    Object.assign(this, { scheme, done: new Set(doneLines) });
    this.late = groupBy(fleet.passesWhere((pass) => fleet.late[pass] && fleet.serves[pass]), (pass) => fleet.line[pass]);
  }

  paint(tile) {
    super.paint(tile);
    const { items, width, pen } = tile, { scheme } = this;
    const trace = (line) => pen.trace(line);
    if (scheme.shows.late && this.late.size) {
      const late = items.filter((line) => this.late.get(line)?.some((pass) => scheme.includes(scheme.fleet.vehicleOf(pass))));
      pen.stroke(late, { colour: scheme.theme.late, width: 3.2 * width + 3 }, trace);
    }
    if (scheme.shows.done && this.done.size) {
      pen.stroke(items.filter((line) => this.done.has(line)), { colour: scheme.theme.done, width }, trace);
    }
  }
}

/** The first `shown` passes that the fleet completes. */
class RouteLayer extends LineLayer {
  constructor(scheme, keepsLeft, zIndex) {
    const { fleet } = scheme;
    super(fleet.lines, fleet.inOrderOfEnd.map((pass) => fleet.line[pass]), zIndex);
    Object.assign(this, { fleet, scheme, kerbSide: keepsLeft ? -1 : 1, shown: fleet.count });
  }

  /** Going forward adds only the new passes, so that playing stays smooth in a large city. */
  showPasses(count) {
    const before = this.shown;
    this.shown = count;
    if (count === before) return;
    for (const tile of this.tiles.values()) {
      if (count > before) this.paint(tile, tile.painted);
      else if (tile.items[tile.painted - 1] >= count) this.repaintTile(tile);
    }
  }

  paint(tile, from = 0) {
    const { items, width, pen } = tile, { fleet, scheme } = this;
    const [served, travelled, others] = [[], [], []];
    for (tile.painted = from; items[tile.painted] < this.shown; tile.painted++) {
      const pass = fleet.inOrderOfEnd[items[tile.painted]];
      if (fleet.repeats[pass] || !scheme.shows[fleet.serves[pass] ? "serve" : "travel"]) continue;
      if (scheme.includes(fleet.vehicleOf(pass))) (fleet.serves[pass] ? served : travelled).push(pass);
      else if (fleet.serves[pass]) others.push(pass);
    }
    const offset = (pass) => (width < 2 ? 0 : this.kerbSide * width * this.lane(pass));
    const trace = (pass) => pen.trace(fleet.line[pass], fleet.reverse[pass], offset(pass));
    const [serving, travelling] = [served, travelled].map((passes) => groupBy(passes, (pass) => scheme.colourOfPass(pass)));
    const travelMatters = scheme.chosen || fleet.stopsAlone, thinnest = travelMatters ? 2 : 1;
    for (const [colour, passes] of serving) {
      pen.stroke(passes, { colour, width: Math.max(width, thinnest) * scheme.weightOf(colour) }, trace);
    }
    // From afar passes cannot lie side by side, and a street that is served must look served.
    pen.beneath(() => {
      const dashes = { width: Math.max(0.55 * width, thinnest), dash: [1.8 * width + 1, 0.8 * width + 1], cap: "butt" };
      if (width < 2 && !travelMatters) pen.stroke(travelled, { colour: scheme.travelColour, width: 1 }, trace);
      else for (const [colour, passes] of travelling) pen.stroke(passes, { colour, ...dashes }, trace);
      pen.stroke(others, { colour: scheme.theme.aside, width: Math.max(0.6 * width, 1) }, trace);
    });
    if (width < 2.5) return;
    for (const [groups, size, place] of [[travelling, 2 + 0.8 * width, 0.4], [serving, 2.5 + 1.25 * width, 0.7]]) {
      for (const [colour, passes] of groups) {
        const style = { colour, outline: scheme.theme.land, size, place };
        for (const pass of passes) pen.arrows(fleet.line[pass], fleet.reverse[pass], offset(pass), style);
      }
    }
  }

  /** How many line widths toward the kerb a pass is drawn, so that passes of one street lie side by side. */
  lane(pass) {
    const directions = this.fleet.directionsServed(this.fleet.line[pass]);
    return (this.fleet.serves[pass] ? [0, 0, 0.65] : [0.45, 1.05, 1.7])[directions];
  }
}

class UnservedLayer extends LineLayer {
  constructor(lines, unservedLines, scheme) {
    super(lines, unservedLines, 4);
    this.scheme = scheme;
  }

  paint({ items, width, pen }) {
    const { shows, theme } = this.scheme;
    if (!shows.unserved) return;
    const trace = (item) => pen.trace(this.itemLines[item]);
    const band = Math.max(1.5 * width, 3);
    pen.stroke(items, { colour: theme.unserved, width: band }, trace);
    pen.stroke(items, { colour: theme.land, width: 0.5 * band, dash: [0, 0.9 * band] }, trace);
  }
}

/** Stops and waits, of which there may be thousands. `places` has a line of no length for each of `spots`. */
class SpotLayer extends LineLayer {
  constructor(places, spots, scheme) {
    super(places, range(places.count), 6);
    Object.assign(this, { spots, scheme });
  }

  paint({ items, width, pen }) {
    const { scheme } = this, { theme } = scheme, radius = 2.5 + 0.9 * width;
    for (const item of items) {
      const spot = this.spots[item];
      if (spot.kind === "missed") {
        if (scheme.shows.unserved) pen.dot(item, radius + 1, theme.land, theme.unserved, 3);
      } else if (spot.kind === "visited") {
        if (scheme.shows.done) pen.dot(item, radius, theme.done, theme.land, 1.5);
      } else if (!["reload", "break"].includes(spot.kind) && scheme.includes(scheme.fleet.byNumber.get(spot.vehicle))) {
        if (spot.late && scheme.shows.late) pen.dot(item, radius + 6, theme.late, theme.unserved, 1);
        pen.dot(item, radius + 1, theme.land, theme.text, 1.5);
        if (spot.kind === "stop") pen.dot(item, radius - 0.5, scheme.colourOfEvent(spot), theme.land, 1);
      }
    }
  }
}

/** The street that was searched for, drawn wide while the rest fades. */
class HighlightLayer extends LineLayer {
  constructor(highlighted, scheme) {
    const { fleet } = scheme, wanted = new Set(highlighted);
    super(fleet.lines, highlighted, 5);
    this.options.className = "highlight";
    this.scheme = scheme;
    this.servedBy = new Map(fleet.passesWhere((pass) => fleet.serves[pass] && wanted.has(fleet.line[pass])).map((pass) => [fleet.line[pass], pass]));
  }

  paint({ items, width, pen }) {
    const { scheme, servedBy } = this, lines = items.map((item) => this.itemLines[item]);
    const trace = (line) => pen.trace(line);
    const colourOf = (line) => (servedBy.has(line) ? scheme.colourOfPass(servedBy.get(line)) : scheme.theme.land);
    pen.stroke(lines, { colour: scheme.theme.text, width: 1.5 * width + 7 }, trace);
    for (const [colour, alike] of groupBy(lines, colourOf)) pen.stroke(alike, { colour, width: 1.5 * width + 4 }, trace);
  }
}
