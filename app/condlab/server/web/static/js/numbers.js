// Numbers as people type and read them. Whole numbers are exact up to 2^53 − 1.

const LARGEST = BigInt(Number.MAX_SAFE_INTEGER);
const GROUPED = /^\d{1,3}([, ]\d{3})+$/;
const POWER = /^(\d{1,16})(\^|e)(\d{1,2})(?:([+-])(\d{1,16}))?$/i;

export const written = (number) => number.toLocaleString("en-US");
export const counted = (number, one, many = `${one}s`) => `${written(number)} ${number === 1 ? one : many}`;
export const stretch = (lo, hi) => (lo === hi ? written(lo) : `${written(lo)}–${written(hi)}`);

/** Reads 1200, 1,200, 1e6, 2^40 and 2^53-1. Anything else is NaN. */
export function parseWhole(text) {
  text = text.trim().replace("−", "-");
  if (GROUPED.test(text)) text = text.replace(/[, ]/g, "");
  let value = /^\d+$/.test(text) ? BigInt(text) : -1n;
  const power = POWER.exec(text.replaceAll(" ", ""));
  if (power) {
    const [, base, sign, exponent, direction, offset = 0] = power;
    value = sign === "^" ? BigInt(base) ** BigInt(exponent) : BigInt(base) * 10n ** BigInt(exponent);
    value += direction === "-" ? -BigInt(offset) : BigInt(offset);
  }
  return value >= 0n && value <= LARGEST ? Number(value) : NaN;
}

/** Takes a decimal comma too, but not where it could as well be grouping thousands. */
export function parseNumber(text) {
  text = text.trim();
  if (!text || /^[1-9]\d{0,2},\d{3}$/.test(text)) return NaN;
  const value = Number(text.replace(",", "."));
  return Number.isFinite(value) ? value : NaN;
}

/** Items are set apart by spaces or semicolons, or by a comma and a space. */
export const items = (text) => text.split(/,?\s+|;/).filter(Boolean);
