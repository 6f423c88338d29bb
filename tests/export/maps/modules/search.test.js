import { deepEqual, equal, ok } from "node:assert/strict";
import { between } from "modules/lines.js";
import { NameIndex } from "modules/search/matching.js";
import { HouseRanges } from "modules/search/ranges.js";
import { at, pack, packLines } from "./towns.js";

const streets = [
  "Main Street",
  "Southwest Boulevard",
  "Töölönkatu",
  "O'Neil Road",
  "渋谷通り",
  "5th Avenue",
  "Route 7",
  "?!",
];
const houses = [
  "120 Main Street",
  "312 Main Street",
  "14A Main Street",
  "10 COUNTRY CMNS",
  "3 Töölönkatu",
  "9 N ELM ST",
];
const index = new NameIndex([
  ...streets.map((name) => ({ name })),
  ...houses.map((name) => ({ name, isAddress: true })),
]);
const found = (query) => index.find(query).entries.map(({ name }) => name);

Deno.test("a name is found as people type it", () => {
  const expected = {
    "sw blvd": "Southwest Boulevard",
    "TOOLON": "Töölönkatu",
    "oneil rd.": "O'Neil Road",
    "谷通": "渋谷通り",
    "5 av": "5th Avenue",
    "?!": "?!",
    "main st": "Main Street",
    "120 main st": "120 Main Street",
    "14 main": "14A Main Street",
    "toolonkatu 3": "3 Töölönkatu",
    "10 Country Commons": "10 COUNTRY CMNS",
    "9 North Elm Street": "9 N ELM ST",
    "312 Main Street, Springfield VT 05156": "312 Main Street",
  };
  for (const [query, name] of Object.entries(expected)) equal(found(query)[0], name, query);
  for (const query of ["nowhere", "77", "77 nowhere", "9 Summit Street"]) deepEqual(found(query), [], query);
});

Deno.test("an unknown house leads to its street, and never to another house", () => {
  deepEqual(index.find("12 Main St"), { entries: [{ name: "Main Street" }], house: "12" });
  equal(index.find("120 Main St").house, "");
});

Deno.test("a range of numbers puts a house along its own block", () => {
  const ranges = new HouseRanges({
    streets: { texts: ["Oak Road"], numbers: pack([0, 0]) },
    numbers: pack([2, 10, 2, 20, 12, 2]),
    lines: packLines([[[0, 0], [100, 0]], [[200, 0], [100, 0]]]),
  });
  for (const [house, eastM] of [[2, 5], [6, 50], [12, 105]]) {
    ok(between(ranges.locate(house, "Oak Road"), at(eastM, 0)) < 2);
  }
  for (const [house, street] of [[7, "Oak Road"], [22, "Oak Road"], [6, "Ash Road"]]) {
    equal(ranges.locate(house, street), null);
  }
});
