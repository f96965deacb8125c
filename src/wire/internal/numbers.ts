/** Protobuf writers wrap or overflow without a word, so every narrow field is checked on the way in. */
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import { malformed, unsupported } from "./failure.ts"

export const float32 = (value: number): number =>
  Number.isFinite(Math.fround(value)) ? Math.fround(value) : unsupported(`${value} does not fit a 32-bit float.`)

export const int32 = (what: string, value: number): number =>
  (value | 0) === value ? value : unsupported(`${what} must fit a 32-bit integer, and ${value} does not.`)

export const natural = (what: string, value: number): number =>
  WholeNumber.decode(what, value, WholeNumber.natural, malformed)
