// Finds streets, stops and addresses as people type them.
import { sum } from "../arrays.js";

const MOST_MATCHES = 8;
/** @type {Record<string, string>} */
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", œ: "oe", ı: "i" };
// The mismatch of a word that is short for the typed one, as "CMNS" in an address file is for "Commons".
const SHORTENED = 2.5;
const HOUSE_NUMBER = /^\d+[a-z]?$/;

/**
 * Text as it is compared: in lower case, without accents or punctuation.
 * @param {string} text
 */
export function searchKey(text) {
  const plain = text.toLowerCase().normalize("NFKD").replace(/[\u0300-\u036f'’]/g, "");
  return plain.replace(/[øłđßæœı]/g, (letter) => PLAIN_LETTERS[letter]).replace(/[^\p{L}\p{M}\p{N}]+/gu, " ").trim();
}

/** @param {string} text */
function wordsOf(text) {
  return searchKey(text).split(" ");
}

/**
 * Whether a word may be short for another, as "rd" is for "road" and "sw" for "southwest".
 * @param {string} short
 * @param {string} word
 */
function abbreviates(short, word) {
  if (short[0] !== word[0]) return false;
  let matched = 0;
  for (const letter of word) if (letter === short[matched]) matched++;
  return matched === short.length;
}

/**
 * How far a word of a name is from a typed one: 0 for the same, and Infinity for no match.
 * @param {string} typed
 * @param {string} word
 * @param {boolean} isFinished whether more was typed after it
 */
function wordMismatch(typed, word, isFinished) {
  if (typed === word) return 0;
  // 12 may be 12A or 12th, but it is never the house at 120 or 312.
  if (typed[0] <= "9") return word.startsWith(typed) && !(isFinished && word[typed.length] <= "9") ? 1 : Infinity;
  if (word.startsWith(typed)) return 1;
  if (abbreviates(typed, word)) return 2;
  if (word.length <= 4 && abbreviates(word, typed)) return SHORTENED;
  return word.includes(typed) ? 3 : Infinity;
}

/**
 * Things with names. Each distinct word is compared once, so tens of thousands of addresses are quick.
 * @template {{ name: string, isAddress?: boolean }} Entry
 */
export class NameIndex {
  /** @param {Entry[]} entries an earlier one comes first among equal matches */
  constructor(entries) {
    /** @type {Map<string, number>} */
    const numbers = new Map();
    const numberOf = (/** @type {string} */ word) => numbers.get(word) ?? numbers.set(word, numbers.size).size - 1;
    this.entries = entries;
    this.entryWords = entries.map(({ name }) => wordsOf(name).map(numberOf));
    this.words = [...numbers.keys()];
  }

  /**
   * The best matches. If there are none, the town after a comma is left out, and then the house
   * number, which is given as `house`.
   * @param {string} query
   */
  find(query) {
    const beforeComma = wordsOf(query.split(",")[0]);
    for (const typed of [wordsOf(query), beforeComma]) {
      const entries = this.matching(query, typed);
      if (entries.length) return { entries, house: "" };
    }
    const street = beforeComma.filter((word) => !HOUSE_NUMBER.test(word));
    const house = beforeComma.find((word) => HOUSE_NUMBER.test(word)) ?? "";
    const entries = house && street.length ? this.matching(query, street, (entry) => !entry.isAddress) : [];
    return { entries, house: entries.length ? house : "" };
  }

  /**
   * @param {string} query
   * @param {string[]} typed
   * @param {(entry: Entry) => boolean} admits
   */
  matching(query, typed, admits = () => true) {
    const { entries, entryWords } = this;
    if (!typed[0]) return entries.filter(({ name }) => name.includes(query)).slice(0, MOST_MATCHES);
    const costs = typed.map((word, i) => this.words.map((each) => wordMismatch(word, each, i < typed.length - 1)));
    /** @type {{ entry: Entry, total: number }[]} */
    const ranked = [];
    entries.forEach((entry, position) => {
      const words = entryWords[position];
      const least = (/** @type {number[]} */ cost) => words.reduce((best, n) => Math.min(best, cost[n]), Infinity);
      if (costs.some((cost) => least(cost) === Infinity) || !admits(entry)) return;
      const each = costs.map(least);
      // "ST" may be short for "Summit", so a shortened word counts only beside one that plainly matches.
      if (each.includes(SHORTENED) && !each.some((cost, i) => cost <= 1 && typed[i][0] > "9")) return;
      ranked.push({ entry, total: entry.name === query ? -1 : sum(each, Number) + words.length / 10 });
    });
    return ranked.sort((a, b) => a.total - b.total).slice(0, MOST_MATCHES).map(({ entry }) => entry);
  }
}
