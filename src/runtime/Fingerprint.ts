/** Short names for settings, which are the same in every process. */
import { createHash } from "node:crypto"
import * as DateTime from "effect/DateTime"
import * as Predicate from "effect/Predicate"

/** JSON that depends neither on the order of keys nor on what a date has cached, and that loses no number. */
const canonical = (value: unknown): unknown => {
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return [`${value}`]
  if (!Predicate.isObject(value)) return value
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64")
  if (value instanceof Map || value instanceof Set) return [...value]
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
}

/** `JSON.stringify` has called `toJSON` by the time that it asks, and only a date's is known to lose nothing. */
function replacer(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  return DateTime.isDateTime(this[key]) ? converted : canonical(this[key])
}

/** 32 hexadecimal digits that differ whenever the data does. Functions and undefined fields are left out. */
export const fingerprint = (...data: ReadonlyArray<unknown>): string =>
  createHash("sha256").update(JSON.stringify(data, replacer)).digest("hex").slice(0, 32)
