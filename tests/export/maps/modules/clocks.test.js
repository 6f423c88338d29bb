import { deepEqual, equal } from "node:assert/strict";
import { PlanClock, roundTimes, ZonedClock } from "modules/clocks.js";
import { formatDistance, formatDuration } from "modules/words.js";

const HOUR_S = 3600;
// New York from 23:30, on the night that its clocks go back at 02:00.
const autumn = new ZonedClock({
  startEpochS: Date.parse("2026-11-01T03:30:00Z") / 1000,
  offsets: [
    { fromS: 0, offsetS: -4 * HOUR_S, abbreviation: "EDT" },
    { fromS: 2.5 * HOUR_S, offsetS: -5 * HOUR_S, abbreviation: "EST" },
  ],
});

Deno.test("the hour that comes twice is told apart", () => {
  equal(autumn.full(2 * HOUR_S + 9), "Sun 1 Nov 2026, 01:30:09 EDT (UTC-04:00)");
  equal(autumn.full(3 * HOUR_S + 9), "Sun 1 Nov 2026, 01:30:09 EST (UTC-05:00)");
});

Deno.test("a zone without a name is given by its offset", () => {
  const nepal = new ZonedClock({ startEpochS: 0, offsets: [{ fromS: 0, offsetS: 5.75 * HOUR_S, abbreviation: "" }] });
  equal(nepal.full(0), "Thu 1 Jan 1970, 05:45:00 UTC+05:45");
});

Deno.test("a span repeats only what changes", () => {
  const spans = [20, 600, HOUR_S].map((toS) => autumn.span(0, toS));
  deepEqual(spans, ["31 Oct 23:30", "31 Oct 23:30 to 23:40", "31 Oct 23:30 to 1 Nov 00:30"]);
});

Deno.test("round times stay round past midnight, and when the clocks change", () => {
  const ticks = (clock, hours) => roundTimes(clock, hours * HOUR_S, 4).map((timeS) => clock.short(timeS));
  deepEqual(ticks(autumn, 10), ["1 Nov", "03:00", "06:00"]);
  deepEqual(ticks(new PlanClock(22.5 * HOUR_S), 3), ["23:00", "day 2", "01:00 +1"]);
});

Deno.test("figures are worded as in figures.py", () => {
  deepEqual([7500, 3599, 42].map(formatDuration), ["2 h 05 min", "1 h 00 min", "42 s"]);
  deepEqual([formatDistance(12345, "metric"), formatDistance(80, "imperial")], ["12.3 km", "262 ft"]);
});
