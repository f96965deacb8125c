/**
 * The message of a failed job. Google's schema has only a coarse code and a text for it, so our server ends the text with
 * the reason and the place in brackets, as in `... [TooLarge {"needed":64,"limit":32,"entry":0,"points":[3,4]}]`. That is
 * stored and relayed like any other text, and tells a person with Cirq's client as much as it tells ours.
 */
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { relocated } from "../sampler/Location.ts"
import { Reason, RunError } from "../sampler/RunError.ts"

/** A store keeps 4,000 characters of a message, and the brackets must be among them. */
const MAX_MESSAGE_LENGTH = 3000
const MAX_FIELDS_LENGTH = 900

/** JSON has no infinity, and the state of a thousand qubits has more bytes than a double can count. */
const finite = (_: string, value: unknown): unknown => (value === Infinity ? Number.MAX_VALUE : value)

/** An error as the text of a failure. Its points count as those of the job's run context do. */
export const write = ({ reason, entry, points }: RunError): string => {
  const { _tag, message, ...own } = reason
  const fields = JSON.stringify({ ...own, entry, points: points && [points.start, points.end] }, finite)
  const text = message.slice(0, MAX_MESSAGE_LENGTH)
  if (fields.length > MAX_FIELDS_LENGTH) return text
  return fields === "{}" ? `${text} [${_tag}]` : `${text} [${_tag} ${fields.replaceAll(" ", "\\u0020")}]`
}

const readPlace = Schema.decodeUnknownOption(
  Schema.Struct({ entry: Schema.optional(Schema.Int), points: Schema.optional(Schema.Tuple([Schema.Int, Schema.Int])) })
)
const readReason = Schema.decodeUnknownOption(Reason)
const parseJson = Option.liftThrowable((text: string): object => JSON.parse(text))

/** The error that the text of a failure describes, or `undefined` if another engine wrote it. */
export const read = (text: string): RunError | undefined => {
  // The fields hold no space, so no text of a user's, in them or before them, can pass for the start of the brackets.
  const [, message, _tag, json = "{}"] = /^(.*) \[(\w+)(?: (\{[^ ]*\}))?\]$/s.exec(text) ?? []
  return Option.getOrUndefined(
    Option.flatMap(parseJson(json), (fields) =>
      Option.zipWith(readReason({ ...fields, _tag, message }), readPlace(fields), (reason, { entry, points }) =>
        relocated(new RunError({ reason }), { entry, points: points && { start: points[0], end: points[1] } })
      )
    )
  )
}
