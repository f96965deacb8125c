/**
 * The class that a gate had in the file that it was read from, where the model has no such kind. Cirq's noise models
 * choose by class, so to them `ControlledGate(X)` is not a CX. An origin takes no part in equality, and only a job's payload keeps it.
 */
import type { Gate } from "./internal/gate/kinds.ts"
import { revise } from "./internal/gate/make.ts"

// A property, unlike an entry in a weak map, passes to the copies that resolving a gate's symbols makes.
const origin: unique symbol = Symbol("origin")

type Traced = Gate & { readonly [origin]?: string }

export const withOrigin = (gate: Gate, name: string): Gate => revise<Traced>(gate, { [origin]: name })

export const originOf = (gate: Traced): string | undefined => gate[origin]
