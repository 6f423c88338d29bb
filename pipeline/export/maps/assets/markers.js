const HEADING_SHAPE = '<svg viewBox="0 0 44 44"><path d="M43 22 30 31V13z"/></svg>';
const SITE_LABELS = { depot: "Depot", end: "End", reload: "Reload", blocked: "Blocked" };
const MOST_LABELLED_SITES = 12;

function chip(vehicle) {
  const made = element("span", vehicle.number);
  made.className = `chip colour-${vehicle.colour}`;
  return made;
}

function marker(at, className, content, sizePx, options = {}) {
  return L.marker(at, { icon: L.divIcon({ className, html: content, iconSize: [sizePx, sizePx] }), ...options });
}

function vehicleMarker(vehicle) {
  const content = document.createElement("div");
  content.innerHTML = HEADING_SHAPE;
  content.append(chip(vehicle));
  return marker([0, 0], "vehicle", content, 44, { interactive: false, keyboard: false, zIndexOffset: 2000 });
}

/** A depot, end, reload site or blocked street. Among many, the labels would hide the streets. */
function siteMarker(site, siteCount) {
  const label = SITE_LABELS[site.kind];
  const content = siteCount <= MOST_LABELLED_SITES ? element("span", label) : "";
  return marker(site.at, `place ${site.kind}`, content, 18, { title: site.name || label, zIndexOffset: site.kind === "depot" ? 600 : 500 });
}

function territoryMarker(vehicle) {
  return marker(vehicle.labelAt, "badge", chip(vehicle), 26, { title: vehicle.name });
}
