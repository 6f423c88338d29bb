// The record of a street or an address, to print for a claim. record.html has the parts that never change.
/** @import { Point } from "../lines.js" */
/** @import { Block } from "./blocks.js" */
/** @import { Findings } from "./findings.js" */
import { create, part } from "../dom.js";
import { formatDistance, UNNAMED } from "../words.js";
import { sketch } from "./sketch.js";

/**
 * @typedef {object} Subject What a record or a card is about.
 * @property {string} title
 * @property {Block[]} blocks
 * @property {Point} [door]
 * @property {string} [remark] on how an address was matched to its block
 */

const COLUMNS = ["Entered at", "Vehicle", "Direction", "Working", "Log"];

/**
 * @param {Subject} subject
 * @param {Findings} findings
 * @param {boolean} keepsLeft
 */
export function openRecord(subject, findings, keepsLeft) {
  const { title, blocks, door, remark } = subject;
  const key = "Solid: served. With holes: missed. Dashed: unknown. Arrows give the direction. North is up.";
  part("#record-title").textContent = title;
  part("#record-findings").replaceChildren(
    ...(remark ? [create("p", {}, remark)] : []),
    create("p", { class: "verdict" }, findings.verdict(blocks, (timeS) => findings.clock.full(timeS))),
    sketch(findings.passes, subject, keepsLeft),
    create("small", {}, door ? `${key} The ring is the address.` : key),
    ...blocks.map((block, position) => section(block, position + 1, findings)),
  );
  const dialog = part("#record", HTMLDialogElement);
  dialog.showModal();
  dialog.scrollTo(0, 0);
}

/**
 * @param {Block} block
 * @param {number} number
 * @param {Findings} findings
 */
function section(block, number, findings) {
  const { passes, clock, units } = findings, { lines } = passes.drives, { line } = block;
  const lengthM = passes.lengthM[block.passes[0]] ?? lines.length[line] * lines.metresPerPx(lines.gridZoom);
  const heading = [`${number}. ${lines.name(line) || UNNAMED}`, block.where, formatDistance(lengthM, units)];
  const found = block.passes.map((pass) => findings.ofPass(pass, (timeS) => clock.full(timeS)))
    .map(({ status, text, detail }) =>
      create("p", {}, create("b", status === "missed" ? { class: "attention" } : {}, `${text}.`), ` ${detail}.`)
    );
  const rows = findings.drivesTable(block).map((row) => create("tr", {}, ...row.map((cell) => create("td", {}, cell))));
  const head = create("thead", {}, create("tr", {}, ...COLUMNS.map((name) => create("th", { scope: "col" }, name))));
  const table = create("table", {}, head, create("tbody", {}, ...rows));
  return create(
    "section",
    {},
    create("h3", {}, heading.filter(Boolean).join(" · ")),
    ...found,
    rows.length ? table : create("p", {}, "The logs show no drive along it."),
  );
}
