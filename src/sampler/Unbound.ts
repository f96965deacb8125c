import type { Circuit } from "../circuit/Circuit.ts"
import { unboundSymbols } from "../circuit/Resolution.ts"
import type { Sweep } from "../circuit/Sweep.ts"
import type { Reason } from "./RunError.ts"

/** Why a circuit cannot run over a sweep that lacks some of its symbols. A sweep without points lacks none. */
export const unboundIn = (circuit: Circuit, sweep: Sweep): Reason | undefined => {
  const symbols = sweep.length === 0 ? [] : unboundSymbols(circuit, sweep.keys)
  if (symbols.length === 0) return undefined
  const names = `symbol${symbols.length > 1 ? "s" : ""} ${symbols.map((name) => `"${name}"`).join(", ")}`
  const message = `The circuit has no value for the ${names}. Give one in its params or its sweep.`
  return { _tag: "UnboundSymbols", symbols, message }
}
