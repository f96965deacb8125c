import * as Circuit from "../../circuit/Circuit.ts"
import * as Gate from "../../circuit/Gate.ts"
import * as Moment from "../../circuit/Moment.ts"
import * as PauliString from "../../circuit/PauliString.ts"
import * as PauliSum from "../../circuit/PauliSum.ts"
import { finish } from "../../circuit/Pausing.ts"
import * as Terminals from "../../circuit/Terminals.ts"
import type { Records } from "../Records.ts"
import { invalid } from "./checks.ts"
import { tally } from "./tally.ts"

/** An observable, parted into what needs no measuring and what does. */
export interface Observable {
  readonly constant: number
  readonly terms: ReadonlyArray<PauliString.PauliString>
}

/** The choice that was given, or the default. Throws on a misspelt one, which must not pass for the default. */
export const checkChoice = (choice: Terminals.Choice = "refuse"): Terminals.Choice =>
  Terminals.choices.includes(choice)
    ? choice
    : invalid(`terminalMeasurements must be "refuse", "ignore" or "collapse", not "${choice}".`)

/**
 * The circuit that prepares the state, from one whose loops have their counts. Throws if it would leave a qubit of an
 * observable collapsed, unless that was chosen.
 */
export const preparationOf = (
  circuit: Circuit.Circuit,
  observables: ReadonlyArray<Observable>,
  choice: Terminals.Choice
): Circuit.Circuit => {
  if (choice === "collapse") return circuit
  const prepared = choice === "ignore" ? finish(Terminals.withoutTerminals(circuit)) : circuit
  const { measuredLast } = finish(Terminals.terminalsOf(prepared))
  const observed = observables.flatMap(({ terms }) => terms.flatMap(PauliString.qubits))
  const collapsed = observed.find(({ id }) => measuredLast.has(id))
  if (collapsed === undefined) return prepared
  return invalid(
    `The circuit ends by measuring ${collapsed}, which collapses the state before the observable is sampled. ` +
      (choice === "refuse"
        ? 'Remove the measurement, or set terminalMeasurements to "ignore" or "collapse".'
        : 'It cannot be ignored, as the rest of the circuit depends on it. Remove it, or choose "collapse".')
  )
}

/** Reads an observable. Throws unless it is Hermitian. */
export const observableOf = (input: PauliSum.Input): Observable => {
  const sum = PauliSum.of(input)
  if (!PauliSum.isHermitian(sum)) {
    invalid(`An observable needs real coefficients, unlike ${sum}. Sample its real and imaginary parts separately.`)
  }
  return {
    constant: sum.terms.find((term) => term.factors.length === 0)?.coefficient.re ?? 0,
    terms: sum.terms.filter((term) => term.factors.length > 0)
  }
}

/** A key that the circuit does not use. */
export const freeKey = (circuit: Circuit.Circuit): string => {
  const used = new Set<string>()
  circuit.mapKeys((name) => {
    used.add(name)
    return name
  })
  let key = "out"
  while (used.has(key)) key += "_"
  return key
}

/** The circuit, and then a measurement of each factor of `basis`, in its order. */
export const measuredIn = (circuit: Circuit.Circuit, basis: PauliString.PauliString, key: string): Circuit.Circuit => {
  const layers = [PauliString.toZBasis(basis), [Gate.measure(PauliString.qubits(basis), key)]]
  const moments = layers.filter((layer) => layer.length > 0).map((layer) => Moment.of(layer))
  return Circuit.fromMoments([...circuit.moments, ...moments]).withTags(...circuit.tags)
}

/** A term as a coefficient and the positions, among the measured qubits, whose parity gives its sign. */
export interface Parity {
  readonly coefficient: number
  readonly positions: ReadonlyArray<number>
}

/** The mean of some shots, and the variance of that mean. */
export interface Mean {
  readonly value: number
  readonly variance: number
}

/** For each sum of terms, its mean over the shots. Terms are added shot by shot, so their covariance counts. */
export const meansOf = (records: Records, sums: ReadonlyArray<ReadonlyArray<Parity>>): Array<Mean> => {
  const { repetitions, dimensions, data } = records
  const outcomes = tally([records], repetitions)
  return sums.map((terms) => {
    const valueAt = (repetition: number): number =>
      terms.reduce((total, { coefficient, positions }) => {
        const parity = positions.reduce((bit, at) => bit ^ data[repetition * dimensions.length + at]!, 0)
        return parity === 0 ? total + coefficient : total - coefficient
      }, 0)
    const values = outcomes.map(([repetition]) => valueAt(repetition))
    const average = (f: (value: number) => number): number =>
      outcomes.reduce((total, [, count], at) => total + count * f(values[at]!), 0) / repetitions
    const value = average((each) => each)
    // One shot shows no spread, so the largest that the terms allow stands in.
    if (repetitions < 2)
      return { value, variance: terms.reduce((sum, term) => sum + Math.abs(term.coefficient), 0) ** 2 }
    return { value, variance: average((each) => (each - value) ** 2) / (repetitions - 1) }
  })
}

/** One measurement, and the terms that it samples, by the position of their observable. */
export interface Setting {
  readonly basis: PauliString.PauliString
  readonly sums: ReadonlyMap<number, ReadonlyArray<Parity>>
}

/** Groups terms that agree on every qubit they share, heaviest first, so that one circuit samples each group. */
export const settingsFor = (observables: ReadonlyArray<Observable>): Array<Setting> => {
  const entries = observables.flatMap(({ terms }, observable) => terms.map((term) => ({ term, observable })))
  const groups: Array<{ readonly factors: Map<string, PauliString.Factor>; readonly members: typeof entries }> = []
  for (const entry of entries.sort((a, b) => b.term.factors.length - a.term.factors.length)) {
    let group = groups.find(({ factors }) =>
      entry.term.factors.every(([qubit, pauli]) => (factors.get(qubit.id)?.[1] ?? pauli) === pauli)
    )
    if (group === undefined) {
      group = { factors: new Map(), members: [] }
      groups.push(group)
    }
    for (const factor of entry.term.factors) group.factors.set(factor[0].id, factor)
    group.members.push(entry)
  }
  return groups.map(({ factors, members }) => {
    const basis = PauliString.make(factors.values())
    const places = new Map(basis.factors.map(([qubit], at) => [qubit.id, at]))
    const sums = new Map<number, Array<Parity>>()
    for (const { term, observable } of members) {
      const sum = sums.get(observable) ?? []
      sum.push({ coefficient: term.coefficient.re, positions: term.factors.map(([qubit]) => places.get(qubit.id)!) })
      sums.set(observable, sum)
    }
    return { basis, sums }
  })
}
