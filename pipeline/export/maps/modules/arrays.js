/** @param {number} length */
export function range(length) {
  return new Int32Array(length).map((_, i) => i);
}

/**
 * The first index from `low` for which a test that stays true is true, or `high`.
 * @param {number} low
 * @param {number} high
 * @param {(index: number) => boolean} test
 */
export function firstWhere(low, high, test) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * As `Map.groupBy`, which browsers from before 2024 lack.
 * @template Item, Key
 * @param {Iterable<Item>} items
 * @param {(item: Item) => Key} keyOf
 */
export function groupBy(items, keyOf) {
  /** @type {Map<Key, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item), group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/**
 * The item with the least distance, if that is under `reach`.
 * @template Item
 * @param {Iterable<Item>} items
 * @param {(item: Item) => number} distanceTo
 */
export function nearest(items, distanceTo, reach = Infinity) {
  let found;
  for (const item of items) {
    const distance = distanceTo(item);
    if (distance < reach) [found, reach] = [item, distance];
  }
  return found;
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => number} amountOf
 */
export function sum(items, amountOf) {
  return items.reduce((total, item) => total + amountOf(item), 0);
}
