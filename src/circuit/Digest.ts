/**
 * A hash of circuits, sweeps and plain data that is the same in every process. Journals store it, so it must never change.
 *
 * It is taken from the values' public fields, which releases keep, and not from a file format or a payload. It ignores
 * the order of fields, fields that are undefined, and whether equal parts are one object or several. So a later version
 * may add a field, provided that the field is undefined in the values that could be made before.
 */
import * as DateTime from "effect/DateTime"
import { sha256 } from "../host/Bytes.ts"
import { originOf } from "./GateOrigin.ts"
import type { Gate } from "./internal/gate/kinds.ts"
import { Value } from "./internal/value.ts"
import { isQubit } from "./Qubit.ts"
import { isSweep } from "./Sweep.ts"

const CHARACTERS_PER_UPDATE = 2 ** 16

const known = new WeakMap<object, string>()

/** These can be large and shared many times over, so each is hashed once and stands in its holders by its digest. */
const isHashedApart = (value: object): boolean =>
  isSweep(value) || (value instanceof Value && "_tag" in value && ["Circuit", "Composite"].includes(`${value._tag}`))

const hash = (root: unknown): string => {
  const sha = sha256()
  let text = ""
  const writeFields = (fields: ReadonlyArray<readonly [string, unknown]>): void => {
    text += "{"
    for (const [name, field] of fields.toSorted(([a], [b]) => (a < b ? -1 : 1))) {
      if (field === undefined) continue
      text += `${JSON.stringify(name)}:`
      write(field)
    }
    text += "}"
  }
  const writeObject = (value: object): void => {
    if (isQubit(value)) text += `q${JSON.stringify(value.id)}`
    else if (value !== root && isHashedApart(value)) text += `#${digestOf(value)}`
    else if (DateTime.isDateTime(value)) text += `t${DateTime.toEpochMillis(value)}`
    else if (value instanceof Map) writeFields([...value])
    else if (value instanceof Uint8Array) {
      sha.update(`${text}b${value.length}:`).update(value)
      text = ""
    } else if (Array.isArray(value) || value instanceof Float64Array) {
      text += "["
      for (const item of value) write(item)
      text += "]"
    } else {
      writeFields(Object.entries(value))
      // An imported noise model chooses by the class that a gate had in its file.
      const origin = originOf(value as Gate)
      if (origin !== undefined) text += `@${JSON.stringify(origin)}`
    }
  }
  const write = (value: unknown): void => {
    if (typeof value === "object" && value !== null) writeObject(value)
    else text += typeof value === "string" ? JSON.stringify(value) : String(value)
    text += ","
    if (text.length < CHARACTERS_PER_UPDATE) return
    sha.update(text)
    text = ""
  }
  write(root)
  return sha.update(text).digest("hex").slice(0, 32)
}

/** The first 128 bits of a SHA-256, in hexadecimal. */
export const digestOf = (value: unknown): string => {
  if (!(value instanceof Value)) return hash(value)
  if (!known.has(value)) known.set(value, hash(value))
  return known.get(value)!
}
