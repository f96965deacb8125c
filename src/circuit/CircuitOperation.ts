import { type Circuit, of as circuitOf, operations } from "./Circuit.ts"
import * as Condition from "./Condition.ts"
import { checkParam } from "./internal/checkParam.ts"
import { count, integer, invalid } from "./internal/checks.ts"
import type { ControlOptions } from "./internal/gate/kinds.ts"
import { loopLabel } from "./internal/loopLabel.ts"
import { movedQubits } from "./internal/movedQubits.ts"
import { type Annotations, keyName, OperationValue, renameKey } from "./internal/operationValue.ts"
import { hasKeysPerRepetition, summariseCircuit, writes } from "./internal/summary.ts"
import { canonical } from "./internal/value.ts"
import type { Methods } from "./Operation.ts"
import * as Param from "./Param.ts"
import type { Qubit } from "./Qubit.ts"
import { MAX_STEPS } from "./Step.ts"

/** How a circuit is used as an operation. */
export interface Options {
  /** How many times it runs; a negative count runs its inverse. The default is 1, or the number of repetition ids. */
  readonly repetitions?: Param.Param | undefined
  /** A name for each repetition. With `useRepetitionIds`, the default is "0", "1", ... for two or more. */
  readonly repetitionIds?: ReadonlyArray<string> | undefined
  /** Whether each repetition records under `id:key`, or all under `key`. The default is whether ids are given. */
  readonly useRepetitionIds?: boolean | undefined
  /** Runs the circuit, which must measure one of the condition's keys, until the condition holds. */
  readonly repeatUntil?: Condition.Input | undefined
  /** Pairs of a qubit of the circuit and the qubit that takes its place. */
  readonly qubitMap?: Iterable<readonly [Qubit, Qubit]> | undefined
  /** New names for the circuit's keys. */
  readonly keyMap?: Readonly<Record<string, string>> | ReadonlyMap<string, string> | undefined
  /** What replaces the circuit's symbols. */
  readonly params?: Param.Substitutions | undefined
  /** Goes before every key that the circuit records, each part followed by a colon. */
  readonly parentPath?: ReadonlyArray<string> | undefined
}

/** A circuit used as one operation, perhaps repeated. A loop stays a count until it is run. */
export interface CircuitOperation extends Methods<CircuitOperation> {
  readonly _tag: "CircuitOperation"
  /** The circuit as it was given, before the maps. */
  readonly circuit: Circuit
  readonly repetitions: Param.Param
  /** The ids, if they were given and are not the default ones. */
  readonly repetitionIds: ReadonlyArray<string> | undefined
  readonly useRepetitionIds: boolean
  /** In terms of the circuit's own keys, before `keyMap`. */
  readonly repeatUntil: Condition.Condition | undefined
  readonly qubitMap: ReadonlyArray<readonly [Qubit, Qubit]>
  readonly keyMap: ReadonlyMap<string, string>
  readonly params: Param.Substitutions
  readonly parentPath: ReadonlyArray<string>
  /**
   * The operation with these options in place of its own; one given as `undefined` goes back to its default. A map
   * replaces the whole map. New `repetitionIds` also set the count and are used, unless other options say otherwise.
   */
  withOptions(options: Options): CircuitOperation
  /** Another circuit, with the same options, tags and conditions. */
  withCircuit(circuit: Circuit): CircuitOperation
}

/** How deep circuit operations may be nested. */
export const MAX_DEPTH = 100

const checkRepetitions = (circuit: Circuit, options: Options): Param.Param => {
  const given = options.repetitions ?? options.repetitionIds?.length ?? 1
  if (typeof given !== "number") {
    return options.repetitionIds ? invalid("A symbolic number of repetitions cannot have repetition ids.") : given
  }
  // A swept count arrives as a float.
  const repetitions = integer("Repetitions", Math.abs(given - Math.round(given)) < 1e-9 ? Math.round(given) : given)
  if (repetitions < 0 && !summariseCircuit(circuit).isUnitary) {
    invalid(`A circuit that is not a unitary cannot be repeated ${repetitions} times: it has no inverse.`)
  }
  if (options.repetitionIds && options.repetitionIds.length !== Math.abs(repetitions)) {
    invalid(`${Math.abs(repetitions)} repetitions need as many repetition ids, not ${options.repetitionIds.length}.`)
  }
  return repetitions
}

const mappedQubits = (circuit: Circuit, qubitMap: Iterable<readonly [Qubit, Qubit]>): Array<Qubit> => {
  const images = new Map(Array.from(qubitMap, ([from, to]) => [from.id, to]))
  return movedQubits(circuit.qubits, (qubit) => images.get(qubit.id) ?? qubit)
}

/** The names of the keys that a circuit, or the condition that ends its loop, writes or reads. */
const namesInUse = (circuit: Circuit, until: Condition.Condition | undefined): Array<string> => {
  const { writes, reads } = summariseCircuit(circuit)
  return [...new Set([...writes, ...reads, ...(until ? Condition.keys(until).map(keyName) : [])])]
}

const checkKeyMap = (names: ReadonlyArray<string>, given: Options["keyMap"] = {}): Map<string, string> => {
  const renames = given instanceof Map ? (given as ReadonlyMap<string, string>) : new Map(Object.entries(given))
  const pairs = names.map((name) => [name, renames.get(name) ?? name] as [string, string])
  const taken = new Set<string>()
  for (const [name, image] of pairs) {
    if (image === "" || image.includes(":"))
      invalid(`Cannot rename the key "${name}" to "${image}": a name needs text without a colon.`)
    if (taken.has(image)) invalid(`A key map cannot send two keys to "${image}".`)
    taken.add(image)
  }
  return new Map(pairs.filter(([name, image]) => name !== image))
}

/** The ids of a loop that is itself repeated, as in Cirq: the round, a hyphen, and the id within the round. */
const idsOfRounds = (loop: CircuitOperation, rounds: number): Array<string> | undefined => {
  const { repetitionIds, repetitions } = loop
  const length = typeof repetitions === "number" ? Math.abs(repetitions) : 0
  // The default ids are listed only where they show in keys, since any other loop may be too long for that.
  if (repetitionIds === undefined && (length < 2 || !hasKeysPerRepetition(loop))) return undefined
  if (rounds * length > MAX_STEPS) {
    invalid(
      `A loop may have at most ${MAX_STEPS} repetition ids, not ${rounds * length}. Let its repetitions share keys.`
    )
  }
  return Array.from(
    { length: rounds * length },
    (_, at) => `${Math.floor(at / length)}-${repetitionIds?.[at % length] ?? at % length}`
  )
}

class CircuitOperationValue extends OperationValue<CircuitOperation> implements CircuitOperation {
  readonly _tag = "CircuitOperation"
  readonly circuit: Circuit
  readonly qubits: ReadonlyArray<Qubit>
  readonly repetitions: Param.Param
  readonly repetitionIds: ReadonlyArray<string> | undefined
  readonly useRepetitionIds: boolean
  readonly repeatUntil: Condition.Condition | undefined
  readonly qubitMap: ReadonlyArray<readonly [Qubit, Qubit]>
  readonly keyMap: ReadonlyMap<string, string>
  readonly params: Param.Substitutions
  readonly parentPath: ReadonlyArray<string>

  // The maps keep only the entries that change something, so that equal operations have equal fields.
  constructor(circuit: Circuit, options: Options & Partial<Annotations>) {
    super(options)
    const inner = summariseCircuit(circuit)
    if (inner.depth >= MAX_DEPTH) invalid(`Circuit operations may be nested at most ${MAX_DEPTH} deep.`)
    this.circuit = circuit
    this.repetitions = checkRepetitions(circuit, options)
    const ids = options.repetitionIds
    this.useRepetitionIds = options.useRepetitionIds ?? ids !== undefined
    this.repetitionIds = ids && (ids.length === 1 || ids.some((id, at) => id !== `${at}`)) ? [...ids] : undefined
    this.repeatUntil = options.repeatUntil === undefined ? undefined : Condition.from(options.repeatUntil)
    this.qubits = mappedQubits(circuit, options.qubitMap ?? [])
    this.qubitMap = circuit.qubits
      .map((from, at) => [from, this.qubits[at]!] as const)
      .filter(([a, b]) => a.id !== b.id)
    this.keyMap = checkKeyMap(namesInUse(circuit, this.repeatUntil), options.keyMap)
    this.params = Object.fromEntries(
      Object.entries(options.params ?? {}).filter(([name, param]) => {
        const isItself = Param.isExpression(checkParam(`"${name}"`, param)) && Param.format(param) === name
        return inner.symbols.has(name) && !isItself
      })
    )
    this.parentPath = [...(options.parentPath ?? [])]
    if (this.conditions.length > 0 && writes(this).size > 0) {
      invalid("A circuit that measures cannot be classically controlled: some shots would then lack its records.")
    }
    if (this.repeatUntil === undefined) return
    if (this.repetitions !== 1 || this.useRepetitionIds) invalid("A loop takes repeatUntil or repetitions, not both.")
    if (!Condition.keys(this.repeatUntil).some((key) => inner.writes.has(keyName(key)))) {
      invalid(`A loop until ${Condition.format(this.repeatUntil)} would never end: it measures none of those keys.`)
    }
  }

  #with(changes: Options & Partial<Annotations>, circuit: Circuit = this.circuit): CircuitOperation {
    return new CircuitOperationValue(circuit, { ...this, ...changes })
  }

  protected annotated(annotations: Annotations): CircuitOperation {
    return this.#with(annotations)
  }

  withOptions(options: Options): CircuitOperation {
    const implied = options.repetitionIds && { repetitions: undefined, useRepetitionIds: undefined }
    return this.#with({ ...implied, ...options, tags: this.tags, conditions: this.conditions })
  }

  withCircuit(circuit: Circuit): CircuitOperation {
    return this.#with({}, circuit)
  }

  withQubits(...qubits: ReadonlyArray<Qubit>): CircuitOperation {
    if (qubits.length !== this.qubits.length) {
      invalid(`${this} acts on ${count(this.qubits.length, "qubit")}, but was given ${qubits.length}.`)
    }
    return this.#with({ qubitMap: this.circuit.qubits.map((qubit, at) => [qubit, qubits[at]!]) })
  }

  pow(exponent: Param.Param): CircuitOperation {
    const rounds = typeof exponent === "number" ? Math.abs(integer("The power of a circuit operation", exponent)) : 1
    const repetitionIds = rounds === 1 ? this.repetitionIds : idsOfRounds(this, rounds)
    return this.#with({ repetitions: Param.mul(this.repetitions, exponent), repetitionIds, tags: [] })
  }

  controlledBy(controls: ReadonlyArray<Qubit>, options?: ControlOptions): CircuitOperation {
    const steps = operations(onMappedQubits(this)).map((step) => step.controlledBy(controls, options))
    return this.#with({ qubitMap: [], tags: [] }, circuitOf(steps))
  }

  mapQubits(replace: (qubit: Qubit) => Qubit): CircuitOperation {
    return this.#with({ qubitMap: this.circuit.qubits.map((qubit, at) => [qubit, replace(this.qubits[at]!)]) })
  }

  mapKeys(rename: (name: string) => string): CircuitOperation {
    const names = namesInUse(this.circuit, this.repeatUntil)
    const keyMap = new Map(names.map((name) => [name, rename(this.keyMap.get(name) ?? name)]))
    return this.#with({ keyMap, ...this.renamedConditions(rename) })
  }

  resolve(substitutions: Param.Substitutions): CircuitOperation {
    const params = Array.from(summariseCircuit(this.circuit).symbols, (name) => {
      const inner = Object.hasOwn(this.params, name) ? this.params[name]! : Param.symbol(name)
      return [name, Param.resolve(inner, substitutions)] as const
    })
    return this.#with({
      params: Object.fromEntries(params),
      repetitions: Param.resolve(this.repetitions, substitutions)
    })
  }

  toString(): string {
    return this.describe(loopLabel(this), this.qubits)
  }

  [canonical](): ReadonlyArray<unknown> {
    return [{ ...this, conditions: new Set(this.conditions) }]
  }
}

/** Uses a circuit as one operation. Its own tags and the operation's are separate. */
export const make = (circuit: Circuit, options: Options = {}): CircuitOperation =>
  new CircuitOperationValue(circuit, { ...options, tags: [], conditions: [] })

const onMappedQubits = ({ circuit, qubitMap }: CircuitOperation): Circuit => {
  const images = new Map(qubitMap.map(([from, to]) => [from.id, to]))
  return images.size === 0 ? circuit : circuit.mapQubits((qubit) => images.get(qubit.id) ?? qubit)
}

const renamer =
  ({ keyMap }: CircuitOperation) =>
  (name: string): string =>
    keyMap.get(name) ?? name

/** One repetition: the circuit with its qubits, key names and symbols mapped, and inverted if the count is negative. */
export const body = (operation: CircuitOperation): Circuit => {
  const moved = onMappedQubits(operation).resolve(operation.params)
  const renamed = operation.keyMap.size === 0 ? moved : moved.mapKeys(renamer(operation))
  return typeof operation.repetitions === "number" && operation.repetitions < 0 ? renamed.inverse() : renamed
}

/** The condition that ends the loop, in terms of the keys of its `body`. */
export const exitCondition = (operation: CircuitOperation): Condition.Condition | undefined =>
  operation.repeatUntil && Condition.mapKeys(operation.repeatUntil, (key) => renameKey(key, renamer(operation)))
