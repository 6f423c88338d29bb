const MOST_ROWS = 60;

/** What the map says of a street, a stop or a site, as elements. */
class Cards {
  constructor(fleet, unserved, done, { units, hasPacks }) {
    Object.assign(this, { fleet, unserved, done, units, hasPacks, lines: fleet.lines });
  }

  card(title, rows) {
    const card = document.createElement("div");
    card.className = "card";
    card.append(element("strong", title), ...rows.slice(0, MOST_ROWS));
    card.firstChild.dir = "auto";
    if (rows.length > MOST_ROWS) card.append(element("small", `And ${formatNumber(rows.length - MOST_ROWS)} more.`));
    return card;
  }

  /** A sentence, with the vehicle that it is about and a link to that step on the crew's map. */
  row(text, { vehicle, step, warns } = {}) {
    const row = document.createElement("div");
    row.className = warns ? "fact attention" : "fact";
    if (vehicle) row.append(chip(vehicle));
    row.append(element("span", text));
    if (step) {
      const link = element(this.hasPacks ? "a" : "small", `step ${step}`);
      if (this.hasPacks) link.href = `crews/${vehicle.number}/map.html#step=${step}`;
      row.append(link);
    }
    return row;
  }

  /** Why any of these lines are not in the routes. */
  leftOut(isOne, inPart) {
    const { unserved, done } = this;
    const reasons = new Set(unserved.reason.filter((_, row) => isOne(unserved.line[row])));
    return [
      ...Array.from(reasons, (reason) => this.row(`${inPart ? "Partly unserved" : "Unserved"}: ${unserved.reasons[reason]}`, { warns: true })),
      ...(done.line.some(isOne) ? [this.row(`${inPart ? "Partly served" : "Served"} before this plan`)] : []),
    ];
  }

  /** Every pass along one line. */
  ofLine(line) {
    const { fleet } = this;
    const passes = fleet.passesWhere((pass) => fleet.line[pass] === line).sort((a, b) => fleet.serves[b] - fleet.serves[a]);
    const rows = passes.map((pass) => {
      const text = `${fleet.serves[pass] ? "Served" : "Travelled"} at ${fleet.clock(fleet.startS[pass])}${lateness(fleet.late[pass])}`;
      return this.row(text, { vehicle: fleet.vehicleOf(pass), step: fleet.step[pass], warns: fleet.late[pass] });
    });
    rows.unshift(...this.leftOut((other) => other === line, passes.some((pass) => fleet.serves[pass])));
    return this.card(this.lines.name(line) || "Unnamed street", rows.length ? rows : [this.row("Not in this plan")]);
  }

  /** Who serves the streets of one name, and when. Each vehicle's row calls `goTo` with its lines. */
  ofName(nameNumber, goTo) {
    const { fleet, lines } = this;
    const isOne = (line) => lines.nameNumber[line] === nameNumber;
    const served = fleet.passesWhere((pass) => fleet.serves[pass] && isOne(fleet.line[pass]));
    const rows = Array.from(groupBy(served, (pass) => fleet.vehicleOf(pass)), ([vehicle, passes]) => {
      const span = new Set([fleet.startS[passes[0]], fleet.endS[passes.at(-1)]].map((timeS) => fleet.clock(timeS)));
      const lengthM = passes.reduce((sum, pass) => sum + fleet.lengthDm[pass] / 10, 0);
      const late = passes.map((pass) => fleet.late[pass]).find(Boolean);
      const row = this.row("", { vehicle, step: fleet.step[passes[0]], warns: late });
      const button = element("button", [...span].join(" to "));
      const how = lateness(late, !passes.every((pass) => fleet.late[pass]));
      button.append(element("small", `${vehicle.name} · ${formatDistance(lengthM, this.units)}${how}`));
      button.addEventListener("click", () => goTo(passes.map((pass) => fleet.line[pass])));
      row.children[1].replaceWith(button);
      return row;
    });
    rows.push(...this.leftOut(isOne, served.length > 0));
    return this.card(lines.names[nameNumber], rows.length ? rows : [this.row("Not to be served in this plan")]);
  }

  ofEvent(event) {
    const { kind, startS, durationS, step, late } = event;
    const minutes = Math.round(durationS / 60);
    const verb = { reload: "Reloads", stop: "Stops", wait: "Waits" }[kind];
    const text = `${verb} at ${this.fleet.clock(startS)}${minutes ? ` for ${formatNumber(minutes)} min` : ""}${lateness(late)}`;
    return this.row(text, { vehicle: this.fleet.byNumber.get(event.vehicle), step, warns: late });
  }

  ofSpot(spot) {
    const title = spot.name || (spot.kind === "wait" ? "Wait" : "Stop");
    if (spot.kind === "missed") return this.card(title, [this.row(`Not visited: ${spot.reason}`, { warns: true })]);
    return this.card(title, [spot.kind === "visited" ? this.row("Visited before this plan") : this.ofEvent(spot)]);
  }

  ofSite(site) {
    const { fleet } = this, label = SITE_LABELS[site.kind];
    if (site.kind === "blocked") return this.card(site.name || "Unnamed street", [this.row("Reported blocked", { warns: true })]);
    const reloads = fleet.events.filter((event) => event.kind === "reload" && L.latLng(event.at).distanceTo(site.at) < 1);
    const rows = reloads.sort((a, b) => a.startS - b.startS).map((event) => this.ofEvent(event));
    if (site.kind === "reload" && !rows.length) rows.push(this.row("No vehicle reloads here"));
    return this.card(site.name || label, rows);
  }
}

/** `late` counts as `LATE_KINDS` does in overview_data.py. */
function lateness(late, inPart = false) {
  return late ? `, ${inPart ? "partly " : ""}${["after the shift", "after its deadline", "outside its window"][late - 1]}` : "";
}
