import * as Effect from "effect/Effect"
import * as Circuit from "../circuit/Circuit.ts"
import { unboundSymbols } from "../circuit/Resolution.ts"
import * as Output from "./Output.ts"
import { printable } from "./render/text.ts"
import { didYouMean } from "./suggestion.ts"
import { UsageError } from "./UsageError.ts"

/** Refuses a symbol that is given twice, since one of its values would be dropped. */
export const refuseRepeated = (given: ReadonlyArray<string>, advice: string): Effect.Effect<void, UsageError> => {
  const twice = given.find((name, at) => given.indexOf(name) !== at)
  return twice === undefined
    ? Effect.void
    : Effect.fail(new UsageError({ message: `The symbol "${twice}" is given twice. ${advice}` }))
}

/** Refuses a circuit with a symbol that has no value, and warns of a value that no symbol takes. */
export const checkSymbols = (
  circuit: Circuit.Circuit,
  given: ReadonlyArray<string>,
  example: (symbol: string) => string
): Effect.Effect<void, UsageError> => {
  const symbols = Circuit.symbols(circuit)
  const unbound = unboundSymbols(circuit, given)
  const strays = given
    .filter((name) => !symbols.includes(name))
    .map((name) => `The circuit has no symbol "${name}".${didYouMean(name, unbound)}`)
  if (unbound.length === 0) {
    return Effect.forEach(strays, (stray) => Output.note(`warning: ${printable(stray)}`), { discard: true })
  }
  const names = `symbol${unbound.length > 1 ? "s" : ""} ${unbound.map((name) => `"${name}"`).join(", ")}`
  const advice = `No value is given for the unbound ${names}. Give one, as in ${example(unbound[0]!)}.`
  return Effect.fail(new UsageError({ message: [...strays, advice].join(" ") }))
}
