/** Makes a Schema of one of the Cirq JSON readers and the writer, so that the format's rules keep their one home. */
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as SchemaGetter from "effect/SchemaGetter"
import * as SchemaIssue from "effect/SchemaIssue"
import * as FormatLimits from "../../FormatLimits.ts"
import { attempt, unsupportedIfInvalid } from "../attempt.ts"
import { toPlainJson } from "./json.ts"
import { type Bounds, Document } from "./read/document.ts"
import { Node, type Reader } from "./read/node.ts"
import type { Value } from "./value.ts"
import * as write from "./write/root.ts"
import { Writer } from "./write/writer.ts"

/** An object with a `cirq_type`. The reader checks the other fields, which depend on the type. */
export const TypedObject = Schema.StructWithRest(Schema.Struct({ cirq_type: Schema.String }), [
  Schema.Record(Schema.String, Schema.Json)
])

/** What all the Schemas of one set share. */
export interface Settings {
  readonly limits: Pick<FormatLimits.FormatLimits, "maxOperations" | "maxQubits" | "maxNesting">
  readonly maxValues: number
  readonly extensions: boolean
}

/** Lets the largest circuit be both inverted and controlled. */
const COPIES_PER_OPERATION = 2

/** A message can name a gate, and a few bytes can give a gate a name that is megabytes long. */
const MAX_MESSAGE = 500

const issueAt = (path: ReadonlyArray<PropertyKey>, detail: string): SchemaIssue.Issue => {
  const message =
    detail.length > MAX_MESSAGE ? `${detail.slice(0, MAX_MESSAGE / 2)}…${detail.slice(-MAX_MESSAGE / 2)}` : detail
  const issue = new SchemaIssue.InvalidValue({ message })
  return path.length === 0 ? issue : new SchemaIssue.Pointer(path, issue)
}

export const cirqSchema = <A extends Value, Encoded extends Schema.Json>(
  { limits, maxValues, extensions }: Settings,
  encoded: Schema.Codec<Encoded>,
  type: Schema.declare<A>,
  read: Reader<A>
): Schema.Codec<A, Encoded> => {
  const bounds: Bounds = {
    maxValues,
    maxWidth: limits.maxQubits,
    maxCopies: COPIES_PER_OPERATION * limits.maxOperations,
    setting: "the Schema's limits"
  }
  const decode = (root: Encoded): Effect.Effect<A, SchemaIssue.Issue> => {
    let document: Document | undefined
    return attempt("cirq-json", (inForce) => {
      document = new Document(root, inForce, bounds)
      return read(new Node(root, document).unwrapped())
    }).pipe(
      FormatLimits.set(limits),
      Effect.mapError(({ path, detail }) => issueAt(path === undefined ? [] : document!.stepsToFault, detail))
    )
  }
  const encode = (value: A): Effect.Effect<Encoded, SchemaIssue.Issue> =>
    attempt("cirq-json", () =>
      toPlainJson(unsupportedIfInvalid(() => write.value(value, new Writer(extensions))))
    ).pipe(Effect.mapBoth({ onFailure: ({ detail }) => issueAt([], detail), onSuccess: (json) => json as Encoded }))
  return encoded.pipe(
    Schema.decodeTo(type, {
      decode: SchemaGetter.transformEffect(decode),
      encode: SchemaGetter.transformEffect(encode)
    })
  )
}
