// Packs small towns as encoding.py would. They lie on the equator, and their coordinates are metres east and south.
import { LoggedDrives } from "modules/audit/logged.js";
import { Passes } from "modules/audit/passes.js";
import { Lines } from "modules/lines.js";

const ZOOM = 20, WORLD_PX = 256 * 2 ** ZOOM, PX_PER_M = WORLD_PX / 40075017;

export function pack(integers) {
  const bytes = [];
  for (const integer of integers) {
    let rest = integer < 0 ? -2 * integer - 1 : 2 * integer;
    for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
    bytes.push(rest);
  }
  return btoa(String.fromCharCode(...bytes));
}

const packDifferences = (integers) => pack(integers.map((integer, i) => integer - (integers[i - 1] ?? 0)));
const packCategories = (texts) => ({ texts, numbers: pack(texts.keys()) });

export function at(eastM, southM) {
  return { x: Math.round(WORLD_PX / 2 + eastM * PX_PER_M), y: Math.round(WORLD_PX / 2 + southM * PX_PER_M) };
}

export function packLines(paths) {
  const points = paths.flat().map((point) => at(...point));
  const [x, y] = ["x", "y"].map((axis) => packDifferences(points.map((point) => point[axis])));
  return { zoom: ZOOM, sizes: pack(paths.map((path) => path.length)), x, y };
}

/** Each street is its name and then its points. */
export function linesOf(...streets) {
  const names = [...new Set(streets.map(([name]) => name))], name = pack(streets.map(([own]) => names.indexOf(own)));
  return new Lines({ ...packLines(streets.map(([, ...path]) => path)), name }, names);
}

/** Drives come by vehicle and then by time. Truck 1 logs its blade, and Truck 2 does not. */
export function audited(lines, required, driven) {
  const drive = (key, usual) => driven.map((each) => each[key] ?? usual);
  const pass = (key, usual) => required.map((each) => each[key] ?? usual);
  const vehicles = [1, 2].map((number) => {
    const driveCount = drive("vehicle", 1).filter((own) => own === number).length;
    return { number, name: `Truck ${number}`, colour: 0, driveCount, logsWork: number === 1 };
  });
  const drives = {
    line: packDifferences(drive("line")),
    reverse: pack(drive("reverse", 0)),
    serves: pack(drive("working", 1)),
    start: packDifferences(drive("startS")),
    duration: pack(drive("durationS", 10)),
    ticksPerS: 1,
    certain: pack(drive("certain", 1)),
    piece: packDifferences(drive("piece", 0)),
    log: packCategories(drive("log", "night.csv")),
  };
  const passes = {
    line: packDifferences(pass("line")),
    reverse: pack(pass("reverse", 0)),
    eitherWay: pack(pass("eitherWay", 0)),
    priority: pack(pass("priority", 1)),
    lengthDm: pack(pass("lengthDm", 1000)),
    status: packCategories(pass("status", "served")),
    reason: packCategories(pass("reason", "")),
    vehicle: packCategories(required.map(({ status, vehicle }) => (status ? "" : `Truck ${vehicle ?? 1}`))),
    hasFixes: pack(pass("hasFixes", 1)),
    atS: packDifferences(pass("atS", -1)),
    untilLastS: pack(pass("untilLastS", 0)),
  };
  return new Passes(passes, new LoggedDrives({ drives, vehicles }, lines));
}
