import { deepEqual, equal, ok } from "node:assert/strict";
import { blockLine, blocksOf, directionOf, lineOfAddress, withOtherHalf } from "modules/audit/blocks.js";
import { Findings } from "modules/audit/findings.js";
import { ZonedClock } from "modules/clocks.js";
import { between } from "modules/lines.js";
import { at, audited, linesOf } from "./towns.js";

const [WEST, EAST, PART, ASH, ELM] = [0, 1, 2, 3, 4];
const lines = linesOf(
  ["Main", [0, 0], [100, 0]],
  ["Main", [200, 0], [100, 0]],
  ["Main", [100, 0], [130, 0]],
  ["Ash", [0, 0], [0, 100]],
  ["Elm", [100, -100], [100, 0]],
);
const passes = audited(lines, [
  { line: EAST, status: "unknown", reason: "gap in the log" },
  { line: EAST, reverse: 1, status: "missed", reason: "driven only in part", priority: 2 },
  { line: WEST, atS: 60, untilLastS: 1140 },
  { line: WEST, reverse: 1, atS: 900, vehicle: 2 },
], [
  { line: WEST, startS: 60 },
  { line: PART, startS: 70 },
  { line: WEST, startS: 300, working: 0, piece: 1 },
  { line: WEST, startS: 400, certain: 0, piece: 1 },
  { line: WEST, startS: 600, piece: 1 },
  { line: WEST, startS: 900, reverse: 1, vehicle: 2, piece: 2, log: "two.gpx" },
  { line: ASH, startS: 910, vehicle: 2, piece: 2 },
  { line: WEST, startS: 1200, vehicle: 2, working: 0, piece: 3 },
]);
const clock = new ZonedClock({ startEpochS: 0, offsets: [{ fromS: 0, offsetS: 0, abbreviation: "" }] });
const findings = new Findings(passes, clock, { units: "metric", durationS: 3600 }),
  when = (timeS) => clock.short(timeS);
const main = blocksOf(passes, lines.named(0)), [west, east] = main;

Deno.test("only a certain, working drive in its direction serves a pass again", () => {
  const servings = passes.servings.map(({ pass, timeS, vehicle, next }) => [pass, timeS, vehicle.number, next]);
  deepEqual(servings, [[2, 60, 1, 1], [2, 600, 1, 3], [3, 900, 2, Infinity], [2, 1200, 2, Infinity]]);
  deepEqual([59, 60, 899, 5000].map((timeS) => passes.countServings(timeS)), [0, 1, 2, 4]);
});

Deno.test("the share served is out of all that is required", () => {
  const { all, byPriority } = passes.progress(() => true);
  deepEqual([0, 60, 3600].map((timeS) => all.percentAt(timeS)), ["0%", "25%", "50%"]);
  deepEqual([1, 2].map((priority) => byPriority.get(priority).percentAt(3600)), ["66%", "0%"]);
  equal(passes.progress((vehicle) => vehicle.number === 2).all.percentAt(3600), "25%");
});

Deno.test("a vehicle is not shown where its log does not say", () => {
  const { drives } = passes, [truck] = drives.vehicles;
  const seen = [0, 65, 200, 305, 350, 700].map((timeS) => drives.activityAt(truck, timeS));
  deepEqual(seen.map(({ counted }) => counted), [
    "not yet out",
    "working",
    "not seen",
    "travelling",
    "standing",
    "finished",
  ]);
  deepEqual(seen.map(({ isUnseen }) => !isUnseen), [false, true, false, true, true, false]);
  ok(between(drives.pointAt(truck, 65), at(50, 0)) < 1);
  ok(between(drives.pointAt(truck, 350), at(100, 0)) < 1);
});

Deno.test("a street's blocks run from west to east, between their cross streets", () => {
  deepEqual(main.map(({ line, where }) => [line, where]), [[WEST, "From Ash to Elm"], [EAST, "Next to Elm"]]);
  equal(blockLine(passes, PART, at(110, 8)), EAST);
});

Deno.test("a street's answer starts with what was not served", () => {
  equal(
    findings.verdict(main, when),
    "4 passes required: 2 served, 1 missed, 1 unknown. Last served 00:20, 40 min before the logs end.",
  );
  deepEqual(findings.ofStreet(main).map(({ text, detail }) => `${text}; ${detail}`), [
    "Missed: 100 m; Driven only in part",
    "Unknown: 100 m; Gap in the log",
    "Served 1 Jan 00:01; Truck 1 · 100 m",
    "Served 1 Jan 00:15; Truck 2 · 100 m",
  ]);
  deepEqual([...west.passes, ...east.passes].map((pass) => findings.ofPass(pass, when).text), [
    "Eastbound: served",
    "Westbound: served",
    "Westbound: unknown",
    "Eastbound: missed",
  ]);
});

Deno.test("a street that is not required is called neither served nor missed", () => {
  const verdict = (line) => findings.verdict(blocksOf(passes, [line]), when);
  equal(verdict(ASH), "Not among the streets audited. A vehicle last drove there on 00:15.");
  equal(verdict(ELM), "Not among the streets audited. The logs show no drive along it.");
});

Deno.test("the record has every drive, and claims no more than its log does", () => {
  deepEqual(findings.drivesTable(east), [
    ["Thu 1 Jan 1970, 00:01:10 UTC+00:00", "Truck 1", "Eastbound, part of the block", "Yes", "night.csv"],
  ]);
  deepEqual(findings.drivesTable(west).map((row) => row.slice(2).join("; ")), [
    "Eastbound; Yes; night.csv",
    "Eastbound; No; night.csv",
    "Eastbound, uncertain; Yes; night.csv",
    "Eastbound; Yes; night.csv",
    "Westbound; Not logged; two.gpx",
    "Eastbound; Not logged; night.csv",
  ]);
});

Deno.test("each direction and each lane of a street is drawn apart", () => {
  const road = linesOf(["A", [0, 0], [9, 0]], ["B", [0, 9], [9, 9]], ["C", [0, 20], [9, 20]]);
  const lanes = audited(road, [{ line: 0 }, { line: 1 }, { line: 1 }, { line: 2 }, { line: 2, reverse: 1 }, {
    line: 2,
  }], []);
  deepEqual(Array.from(lanes.all, (pass) => lanes.lane(pass)), [0, -0.65, 0.65, 0.7, 0.7, 2]);
});

Deno.test("a corner house is on the street of its address", () => {
  const streets = ["Ash", "Main", "North Elm", "Private Lane"];
  deepEqual(streets.map((street) => lineOfAddress(passes, street, at(5, 30))), [ASH, WEST, ELM, WEST]);
  equal(lineOfAddress(passes, "Main", at(5000, 0)), undefined);
});

Deno.test("an address on a divided road has both halves, and not the next block", () => {
  const road = linesOf(["A", [0, 0], [100, 0]], ["A", [200, 0], [100, 0]], ["A", [100, 25], [0, 25]]);
  const required = [0, 1, 2].map((line) => ({ line, eitherWay: 1 }));
  deepEqual(withOtherHalf(audited(road, required, []), 0, at(95, -10)), [0, 2]);
  deepEqual(withOtherHalf(audited(road, required.slice(0, 2), []), 0, at(95, -10)), [0]);
});

Deno.test("a direction is a point of the compass, or the way round a loop", () => {
  const roads = linesOf(["", [0, 0], [50, -50]], ["", [0, 0], [50, 0], [50, 50], [0, 0]]);
  const directions = [0, 1].flatMap((line) => [0, 1].map((reverse) => directionOf(roads, line, reverse)));
  deepEqual(directions, ["Northeastbound", "Southwestbound", "Clockwise", "Anticlockwise"]);
});
