import { deepEqual, ok } from "node:assert/strict";
import { placeNames } from "modules/drawing/name-spots.js";
import { at, linesOf } from "./towns.js";

// At this zoom a pixel is 1.2 m, so the name is longer than any one block.
const ZOOM = 17;
const lines = linesOf(["Oak", [0, 0], [50, 0]], ["Oak", [100, 0], [50, 0]], ["Oak", [100, 0], [150, 0]], ["", [0, 90], [
  150,
  90,
]]);
const px = (eastM, southM) => ({ x: at(eastM, southM).x / 8, y: at(eastM, southM).y / 8 });
const view = { zoom: ZOOM, box: { min: px(-200, -200), max: px(400, 200) }, covered: [], focused: [], besidePx: 16 };
const place = (more) => placeNames(lines, { ...view, widthOf: () => 90, ...more });

Deno.test("one name spans short blocks, above their middle", () => {
  const [{ name, at, angle }, ...others] = place();
  deepEqual([name, Math.abs(angle), at.y, others], ["Oak", 0, px(0, 0).y - 16, []]);
  ok(Math.abs(at.x - px(75, 0).x) <= 8);
});

Deno.test("a name keeps clear of what lies over the map", () => {
  ok(place({ covered: [{ min: px(-50, -60), max: px(200, -10) }] })[0].at.y > px(0, 0).y);
  deepEqual(place({ covered: [view.box] }), []);
});
