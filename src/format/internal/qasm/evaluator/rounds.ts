import { refuse } from "../../attempt.ts"
import * as Bits from "../bits.ts"
import type { Scope } from "../scope.ts"
import type { Expression, Selection } from "../syntax.ts"
import { stepOf } from "./indexing.ts"
import * as Values from "./values.ts"
import { read } from "./variables.ts"
import * as Wholes from "./wholes.ts"

/** The rounds of a `for` loop, which are computed on demand, as a range can be vast. */
export interface Rounds {
  readonly length: number
  /** The loop's variable, and the shots in which the range reaches that far. */
  readonly at: (round: number) => { readonly value: Values.Value; readonly isReached: Bits.Bit }
}

/** The values are taken as the loop starts. `keep` gives a value that the loop's own measurements leave as it is. */
export const roundsOf = (
  scope: Scope,
  source: Selection | Expression,
  keep: (value: Values.Value) => Values.Value
): Rounds => {
  const { machine } = scope.shared
  if (source.kind !== "Range") {
    const values = (
      source.kind === "Set" ? source.items.map((item) => scope.evaluate(item)) : itemsOf(scope, source)
    ).map(keep)
    return { length: values.length, at: (round) => ({ value: values[round]!, isReached: true }) }
  }
  const end = (given: Expression | null): Wholes.Whole =>
    Values.toInteger(keep(scope.evaluate(given ?? refuse("Malformed", "The range of a loop needs both ends.")))).whole
  const [start, step, stop] = [end(source.start), BigInt(stepOf(scope, source.step)), end(source.stop)]
  const span = step > 0n ? Wholes.maxOf(stop) - Wholes.minOf(start) : Wholes.maxOf(start) - Wholes.minOf(stop)
  const length = span < 0n ? 0 : Number(span / (step > 0n ? step : -step)) + 1
  if (!Number.isSafeInteger(length)) refuse("TooLarge", "The range of this loop has over 2^53 values. Narrow its ends.")
  return {
    length,
    at: (round) => {
      const whole = Wholes.add(machine, start, BigInt(round) * step)
      return {
        value: Values.integer(whole),
        isReached: Bits.not(step > 0n ? Wholes.less(stop, whole) : Wholes.less(whole, stop))
      }
    }
  }
}

const itemsOf = (scope: Scope, source: Expression): ReadonlyArray<Values.Value> => {
  const value = scope.evaluate(source)
  if (Values.isArray(value) && value.shape.length === 1) {
    scope.shared.budget.spend(0, value.slots.length)
    return value.slots.map(read)
  }
  return Values.isInteger(value) && value.type.name === "bit"
    ? Values.bitsOf(value).map((bit) => Values.ofBits([bit]))
    : refuse("Malformed", "A for loop runs over a range, a set, some bits or an array of one dimension.")
}
