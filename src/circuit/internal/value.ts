import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import * as Pipeable from "effect/Pipeable"

export const canonical: unique symbol = Symbol.for("effect-quantum/canonical")
export const inspect: unique symbol = Symbol.for("nodejs.util.inspect.custom")

/** An immutable value that `Equal.equals` compares by a canonical form and that prints as its `toString`. */
export abstract class Value extends Pipeable.Class implements Equal.Equal {
  /** The same for equal values. It starts with the name of the type, so that different types never match. */
  abstract [canonical](): ReadonlyArray<unknown>

  abstract override toString(): string

  [Equal.symbol](that: Equal.Equal): boolean {
    return that instanceof Value && Equal.equals(this[canonical](), that[canonical]())
  }

  [Hash.symbol](): number {
    return Hash.hash(this[canonical]())
  }

  [inspect](): string {
    return this.toString()
  }
}

/** Six significant digits: enough to tell gates apart in a diagram or a message. */
export const showNumber = (value: number): string =>
  Number.isInteger(value) ? String(value) : String(Number(value.toPrecision(6)))
