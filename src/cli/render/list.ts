import type * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as Output from "../Output.ts"

export interface Listing<A> {
  /** The field of the JSON object that holds the items. */
  readonly name: string
  readonly heading: string
  readonly line: (item: A) => string
  readonly json: (item: A) => unknown
}

/** Prints items as they come, as lines under a heading or as JSON. */
export const writeList = <A, E, R>(
  items: Stream.Stream<A, E, R>,
  format: "text" | "json",
  { name, heading, line, json }: Listing<A>
): Effect.Effect<void, E | Output.OutputError, R> => {
  const [start, end] = format === "json" ? [`{"${name}":[`, "]}\n"] : [heading, ""]
  const entry = (item: A, at: number): string =>
    format === "json" ? `${at === 0 ? "" : ","}${JSON.stringify(json(item))}` : line(item)
  // The start waits for the first item, so that a source which cannot be reached leaves the output empty.
  const text = Stream.map(items, (item, at) => (at === 0 ? start : "") + entry(item, at))
  return Output.writeAll(
    Stream.concat(
      Stream.orElseIfEmpty(text, () => Stream.make(start)),
      Stream.make(end)
    )
  )
}
