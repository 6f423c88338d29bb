const TAP_RADIUS_PX = 18;
const MAX_ZOOM = 19;
const MARK_ROOM_PX = 24;
const FIT_SHAPE = '<svg viewBox="0 0 24 24"><path d="M2 9V2h7M15 2h7v7M22 15v7h-7M9 22H2v-7"/></svg>';

function onEach(selector, type, listener) {
  for (const each of document.querySelectorAll(selector)) each.addEventListener(type, (event) => listener(each, event));
}

/** The supervisor's map of the whole plan. */
class Overview {
  constructor(map, data) {
    const lines = new Lines(data.lines, data.names), fleet = new Fleet(data, lines);
    const scheme = new Scheme(fleet, data.priorities);
    const unserved = { ...data.unserved, line: unpack(data.unserved.line), reason: unpack(data.unserved.reason) };
    const done = { ...data.done, line: unpackDifferences(data.done.line) };
    Object.assign(this, { map, data, lines, fleet, scheme, unserved, cards: new Cards(fleet, unserved, done, data) });
    this.spots = [...data.events, ...data.otherStops];

    const wholeLayer = new RouteLayer(scheme, data.keepsLeft, 2), doneLayer = new RouteLayer(scheme, data.keepsLeft, 3);
    const layers = [new GroundLayer(fleet, done.line, scheme), wholeLayer, new UnservedLayer(lines, unserved.line, scheme)];
    if (data.territories.owners.length) {
      const owners = data.territories.owners.map((number) => fleet.byNumber.get(number));
      layers.push(new TerritoryLayer(new Lines(data.territories.rings), owners, scheme));
    }
    if (this.spots.length) layers.push(new SpotLayer(new Lines(data.spots), this.spots, scheme));
    this.layers = [...layers, doneLayer];
    this.chart = new Chart(scheme, done);
    this.player = new Player(map, scheme, this.chart, data.units, wholeLayer, doneLayer);
    this.search = new Search(() => this.listNames(), () => this.highlight?.remove());

    const planned = [...fleet.line, ...unserved.line, ...done.line];
    this.bounds = lines.boundsOf(planned.length ? planned : range(lines.count));
    map.addLayer(new StreetNames(lines)).setMaxZoom(MAX_ZOOM).invalidateSize();
    this.fit(this.bounds);
    map.options.minZoom = Math.max(0, Math.floor(map.getZoom()) - 3);
    this.addMarkers();
    this.addControls();
    this.refresh();
    layers.forEach((layer) => map.addLayer(layer));
    document.querySelector("footer").inert = !fleet.durationS;
    this.listen();
  }

  /** Show these bounds clear of the search box, its answer and the legend. */
  fit(bounds) {
    const { map } = this, size = map.getSize();
    const [search, legend] = [".search", ".legend"].map((part) => document.querySelector(part).getBoundingClientRect());
    const between = [[16, Math.min(search.height + 24, size.y / 2)], [16, Math.min(legend.height + 28, size.y / 3)]];
    const beside = [[Math.min(Math.max(search.width, legend.width) + 20, size.x - 80), 20], [56, 28]];
    const zoomWith = ([before, after]) => map.getBoundsZoom(bounds, false, L.point(before).add(after));
    const [paddingTopLeft, paddingBottomRight] = zoomWith(beside) > zoomWith(between) ? beside : between;
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight, maxZoom: 17.5, animate: false });
  }

  addMarkers() {
    const { data, cards, fleet } = this;
    const telling = (made, at, card) => made.on("click", () => this.tell(card(), at));
    for (const site of data.sites) telling(siteMarker(site, data.sites.length), site.at, () => cards.ofSite(site)).addTo(this.map);
    this.marks = fleet.vehicles.filter((vehicle) => vehicle.labelAt).map((vehicle) => {
      const badge = territoryMarker(vehicle).on("click", () => this.choose(vehicle));
      return { marker: badge, vehicle, kind: "territories" };
    });
    this.places = new PlacesToCheck(data.places, {
      map: this.map,
      includes: ({ vehicle }) => vehicle === null || this.scheme.includes(fleet.byNumber.get(vehicle)),
      shows: (sign) => this.scheme.shows[sign] ?? true,
      clock: (timeS) => fleet.clock(timeS),
      chip: (number) => chip(fleet.byNumber.get(number)),
      visit: (text, number, step) => cards.row(text, { vehicle: fleet.byNumber.get(number), step }),
      searchKey,
      open: (card, at, bounds) => (bounds ? this.goTo(card, at, bounds) : this.tell(card, at)),
      showLists: () => this.showDetails(true),
    });
    this.changes = new ChangeBands(data.changes, {
      map: this.map,
      includes: (number) => !this.scheme.chosen || this.scheme.chosen.number === number,
      shows: (kind) => this.scheme.shows[kind] ?? true,
    });
  }

  addControls() {
    const { map } = this, { credit, units } = this.data;
    L.control.scale({ metric: units === "metric", imperial: units === "imperial", position: "bottomright" }).addTo(map);
    const source = element("a", credit);
    if (credit.includes("OpenStreetMap")) source.href = "https://www.openstreetmap.org/copyright";
    map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>').addAttribution(source.outerHTML);

    const zoom = L.control.zoom({ position: "topright" }).addTo(map);
    const fit = L.DomUtil.create("a", "", zoom.getContainer());
    Object.assign(fit, { id: "fit", href: "#", title: "Show the whole plan", role: "button", innerHTML: FIT_SHAPE });
    L.DomEvent.disableClickPropagation(fit).on(fit, "click", (event) => {
      L.DomEvent.stop(event);
      this.fit(this.bounds);
    });
  }

  listen() {
    const { scheme, fleet } = this;
    const change = (changes, target = scheme) => Object.assign(target, changes) && this.refresh();
    this.map.on("click", (event) => this.tellOfNearest(event.latlng)).on("zoomend", () => this.placeMarks());
    onEach("[data-shows]", "change", (box) => change({ [box.dataset.shows]: box.checked }, scheme.shows));
    onEach("[name=colour-by]", "change", (radio) => change({ by: radio.value }));
    onEach("[data-vehicle]", "click", (row) => this.choose(fleet.byNumber.get(Number(row.dataset.vehicle))));
    onEach("[data-vehicle] a", "click", (_, event) => event.stopPropagation());
    onEach("#show-all", "click", () => this.choose(scheme.chosen));
    onEach("#toggle-details", "click", () => this.showDetails(!document.body.classList.contains("details-open")));
    matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => {
      scheme.readTheme();
      this.refresh();
    });
  }

  /** Bring everything into line with the scheme. */
  refresh() {
    const { scheme } = this;
    [...this.layers, this.highlight].forEach((layer) => layer?.repaint());
    this.placeMarks();
    this.places.refresh();
    this.changes.refresh();
    for (const row of document.querySelectorAll("[data-vehicle]")) {
      const isChosen = Number(row.dataset.vehicle) === scheme.chosen?.number;
      row.parentElement.classList.toggle("chosen", isChosen);
      row.querySelector("button").setAttribute("aria-pressed", isChosen);
    }
    const showAll = document.getElementById("show-all");
    showAll.hidden = !scheme.chosen;
    showAll.firstElementChild.textContent = scheme.chosen?.name ?? "";
    const keys = scheme.keys().map(([colour, label]) => {
      const key = element("span", label);
      key.style.borderColor = colour;
      return key;
    });
    document.getElementById("keys").replaceChildren(...keys);
    document.body.dataset.colourBy = scheme.by;
    this.chart.count();
    this.player.show();
  }

  /** Show the territories' numbers that have room at this zoom. */
  placeMarks() {
    const { scheme, map } = this, taken = [];
    for (const { marker, vehicle, kind } of this.marks) {
      const at = map.project(marker.getLatLng());
      const fits = scheme.shows[kind] && (!vehicle || scheme.includes(vehicle)) && taken.every((other) => other.distanceTo(at) > MARK_ROOM_PX);
      marker[fits ? "addTo" : "remove"](map);
      if (fits) taken.push(at);
    }
  }

  /** Show one vehicle alone, or all again if it was the one shown. */
  choose(vehicle) {
    const { scheme, fleet } = this;
    scheme.chosen = scheme.chosen === vehicle || fleet.vehicles.length === 1 ? null : vehicle;
    this.showDetails(false);
    this.map.closePopup();
    this.refresh();
    const driven = fleet.line.subarray(vehicle.first, vehicle.end);
    this.fit(scheme.chosen && driven.length ? this.lines.boundsOf(driven) : this.bounds);
    document.querySelector("tbody.chosen")?.scrollIntoView({ block: "nearest" });
  }

  showDetails(open) {
    document.body.classList.toggle("details-open", open);
    const toggle = document.getElementById("toggle-details");
    toggle.setAttribute("aria-expanded", open);
    toggle.textContent = open ? "Map" : "Details";
  }

  /** What can be searched for. Streets that are served come first among equal matches. */
  listNames() {
    const { lines, fleet, cards } = this;
    const served = fleet.line.filter((_, pass) => fleet.serves[pass]).map((line) => lines.nameNumber[line]);
    const streets = Array.from(new Set([...served, ...lines.names.keys()]), (number) => ({
      name: lines.names[number],
      show: (put) => {
        put(cards.ofName(number, (part) => this.showLines(part)));
        this.showLines(range(lines.count).filter((line) => lines.nameNumber[line] === number));
      },
    }));
    const stops = this.spots.filter((spot) => !["wait", "reload", "break"].includes(spot.kind)).map((stop) => ({
      name: stop.name,
      show: () => this.goTo(cards.ofSpot(stop), stop.at),
    }));
    return [...streets, ...stops].filter((entry) => entry.name);
  }

  showLines(lines) {
    this.highlight?.remove();
    this.map.closePopup();
    this.fit(this.lines.boundsOf(lines));
    this.highlight = new HighlightLayer(lines, this.scheme).addTo(this.map);
  }

  goTo(card, at, bounds = L.latLng(at).toBounds(600)) {
    this.showDetails(false);
    this.fit(bounds);
    this.tell(card, at);
  }

  tell(card, at) {
    const [above, below] = [".search", ".legend"].map((part) => document.querySelector(part).offsetHeight + 24);
    const clear = { autoPanPaddingTopLeft: [8, Math.min(above, this.map.getSize().y / 3)], autoPanPaddingBottomRight: [56, below] };
    this.map.openPopup(card, at, { maxHeight: 260, minWidth: 220, maxWidth: 270, ...clear });
  }

  tellOfNearest(latLng) {
    const { lines } = this;
    const point = lines.toGrid(latLng), radius = TAP_RADIUS_PX / lines.scaleAt(this.map.getZoom());
    const nearest = (items, distanceTo, reach) => {
      let found;
      for (const item of items) if (distanceTo(item) < reach) [found, reach] = [item, distanceTo(item)];
      return found;
    };
    const spot = nearest(this.spots.filter(({ kind }) => !["reload", "break"].includes(kind)), ({ at }) => lines.toGrid(L.latLng(at)).distanceTo(point), 0.7 * radius);
    if (spot) return this.tell(this.cards.ofSpot(spot), spot.at);
    const box = L.bounds(point.subtract([radius, radius]), point.add([radius, radius]));
    const line = nearest(lines.within(range(lines.count), box), (each) => lines.distance(each, point), radius);
    if (line !== undefined) this.tell(this.cards.ofLine(line), latLng);
  }
}

const overview = new Overview(map, JSON.parse(document.getElementById("plan-data").textContent));
