// Unpacks what encoding.py packed.

/**
 * @typedef {{ words: string[], sizes: string, numbers: string }} PackedTexts
 * @typedef {{ texts: string[], numbers: string }} PackedCategories
 */

/** @param {string} text */
export function unpack(text) {
  const bytes = atob(text), integers = new Int32Array(bytes.length);
  let count = 0, value = 0, shift = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    value |= (byte & 127) << shift;
    shift += 7;
    if (byte < 128) {
      integers[count++] = (value >>> 1) ^ -(value & 1);
      value = shift = 0;
    }
  }
  return integers.slice(0, count);
}

/** @param {string} text */
export function unpackDifferences(text) {
  const integers = unpack(text);
  for (let i = 1; i < integers.length; i++) integers[i] += integers[i - 1];
  return integers;
}

/** @param {PackedCategories} packed */
export function unpackCategories({ texts, numbers }) {
  return Array.from(unpack(numbers), (number) => texts[number]);
}

/** @param {PackedTexts} packed */
export function unpackTexts({ words, sizes, numbers }) {
  const all = Array.from(unpack(numbers), (number) => words[number]);
  let end = 0;
  return Array.from(unpack(sizes), (size) => all.slice(end, end += size).join(" "));
}
