/** Checks on what users pass in. Each returns its value or throws an `InvalidRequest`, for `checked` to catch. */

import * as DateTime from "effect/DateTime"
import * as Duration from "effect/Duration"
import * as Formatter from "effect/Formatter"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import type * as Payload from "../../wire/Payload.ts"
import * as ResourceName from "../../wire/ResourceName.ts"
import { invalid } from "./errors.ts"

/** Text that can be one part of a resource name. */
export const checkId = (what: string, id: string): string => {
  if (typeof id === "string" && ResourceName.isValidId(id)) return id
  throw invalid(`${what} must be 1 to 256 characters, with no slash or control character, not ${JSON.stringify(id)}.`)
}

const shown = (value: unknown): string => Formatter.format(value).slice(0, 100)

/** A string that UTF-8 can hold, which half of a surrogate pair is not. */
export const checkText = (what: string, text: string): string => {
  if (typeof text === "string" && text.isWellFormed()) return text
  throw invalid(`${what} must be a string of whole characters, not ${shown(text)}.`)
}

/** A list of such strings, if there is one. */
export const checkTexts = (what: string, texts: ReadonlyArray<string> | undefined): void => {
  if (texts === undefined) return
  if (!Array.isArray(texts)) throw invalid(`${what} must be an array of strings, not ${shown(texts)}.`)
  for (const text of texts) checkText(`Each of ${what}`, text)
}

/** Labels, if there are any. A `Map` is refused, since it would be sent as no labels at all. */
export const checkLabels = (what: string, labels: Readonly<Record<string, string>> | undefined): void => {
  if (labels === undefined) return
  if (!Predicate.isObject(labels) || Symbol.iterator in labels) {
    throw invalid(`${what} must be a plain object of strings, not ${shown(labels)}.`)
  }
  for (const [key, value] of Object.entries(labels)) {
    checkText(`The label ${JSON.stringify(checkText("A label's key", key))}`, value)
  }
}

/** The name of a payload's form. */
export const checkForm = (form: Payload.Form): Payload.Form => {
  if (form === "Standard" || form === "Extended" || form === "Lossless") return form
  throw invalid(`payload must be "Standard", "Extended" or "Lossless", not ${shown(form)}.`)
}

/** A whole number in a range. */
export const checkWhole = (what: string, value: number, least: number, most = Number.MAX_SAFE_INTEGER): number => {
  const fault = WholeNumber.faultIn(what, value, WholeNumber.range(least, most))
  if (fault === undefined) return value
  throw invalid(fault)
}

/** A job's priority. */
export const checkPriority = (priority: number): number => checkWhole("A priority", priority, 0, 999)

/** A span longer than zero, in milliseconds. */
export const checkSpan = (what: string, input: Duration.Input): number => {
  const millis = Option.match(Duration.fromInput(input), { onNone: () => 0, onSome: Duration.toMillis })
  if (millis > 0) return millis
  throw invalid(`${what} must be a duration longer than zero, such as "5 seconds", not ${String(input)}.`)
}

/** A point in time, in milliseconds since the epoch. */
export const checkTime = (what: string, input: DateTime.DateTime.Input): number => {
  const millis = Option.match(DateTime.make(input), { onNone: () => Number.NaN, onSome: DateTime.toEpochMillis })
  if (Number.isFinite(millis)) return millis
  throw invalid(`${what} must be a date and time, not ${String(input)}.`)
}
