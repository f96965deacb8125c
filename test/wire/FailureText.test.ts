import * as fc from "fast-check"
import { expect, it } from "vitest"
import { RunError, type RunErrorReason } from "../../src/index.ts"
import * as FailureText from "../../src/wire/FailureText.ts"
import { name } from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"

const text = fc.oneof(
  name,
  fc.constantFrom(' [TooLarge {"needed":1,"limit":0}]', "a [b]", "two\nlines", '"} [Cancelled {')
)

it("a failure's text gives back its reason and its place, whatever a user's text in it looks like", () => {
  const reason = fc.oneof<Array<fc.Arbitrary<RunErrorReason>>>(
    fc.record({ _tag: fc.constant("UnboundSymbols"), message: text, symbols: fc.array(text, { maxLength: 3 }) }),
    fc.record({ _tag: fc.constant("TooLarge"), message: text, needed: fc.nat(), limit: fc.nat() }),
    fc.record({ _tag: fc.constantFrom("InvalidRequest", "Unsupported", "BackendFault"), message: text })
  )
  const place = fc.record(
    { entry: fc.nat(), points: fc.record({ start: fc.nat(), end: fc.nat() }) },
    { requiredKeys: [] }
  )
  fc.assert(
    fc.property(reason, place, (given, { entry, points }) => {
      const read = FailureText.read(FailureText.write(new RunError({ reason: given, entry, points })))
      expect([read?.reason, read?.entry, read?.points]).toEqual([given, entry, points])
    }),
    seeded()
  )
})

it("a long message and an infinite size still fit in a store", () => {
  const reason = { _tag: "TooLarge", message: "x".repeat(9000), needed: Infinity, limit: 1 } as const
  const written = FailureText.write(new RunError({ reason }))
  expect(written.length).toBeLessThan(4000)
  expect(FailureText.read(written)?.reason).toMatchObject({ needed: Number.MAX_VALUE, limit: 1 })
})

it.each(["", "Bad gate.", "See [1]", "No [TooLarge]", "No [TooLarge {x}]", 'No [Unsupported {"entry":"a"}]'])(
  "another engine's text tells no reason: %j",
  (foreign) => expect(FailureText.read(foreign)).toBeUndefined()
)
