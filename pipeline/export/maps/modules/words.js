// Figures are worded as in figures.py.

/** @typedef {"metric" | "imperial"} Units */

export const UNNAMED = "Unnamed street";

/** @param {number} value */
export function formatNumber(value, decimals = 0) {
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function formatCount(count, noun) {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;
}

/**
 * @param {number} lengthM
 * @param {Units} units
 */
export function formatDistance(lengthM, units) {
  if (units === "imperial") {
    const miles = lengthM / 1609.344;
    return miles >= 0.5 ? `${formatNumber(miles, 1)} mi` : `${formatNumber(lengthM / 0.3048)} ft`;
  }
  return Math.round(lengthM) >= 1000 ? `${formatNumber(lengthM / 1000, 1)} km` : `${formatNumber(lengthM)} m`;
}

/** @param {number} durationS */
export function formatDuration(durationS) {
  if (Math.round(durationS) < 60) return `${Math.round(durationS)} s`;
  const minutes = Math.round(durationS / 60), hours = Math.floor(minutes / 60);
  if (hours >= 100) return `${formatNumber(durationS / 3600)} h`;
  return hours ? `${hours} h ${twoDigits(minutes % 60)} min` : `${minutes} min`;
}

/** @param {number} clockS seconds after midnight on the first day */
export function formatClock(clockS) {
  const minutes = Math.round(clockS / 60), days = Math.floor(minutes / (24 * 60));
  const time = [Math.floor(minutes / 60) % 24, minutes % 60].map(twoDigits).join(":");
  return days ? `${time} on day ${days + 1}` : time;
}

/** @param {number} number */
export function twoDigits(number) {
  return String(number).padStart(2, "0");
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
