import type { GateOperation } from "../Operation.ts"
import type * as Param from "../Param.ts"
import { isQubit, type Qubit } from "../Qubit.ts"
import { count, integer, invalid } from "./checks.ts"
import { interchangeable } from "./gate/equality.ts"
import type { ControlOptions, Gate } from "./gate/kinds.ts"
import { revise } from "./gate/make.ts"
import { checkKey } from "./gate/measurement.ts"
import { resolve } from "./gate/parameters.ts"
import { recordKey } from "./gate/traits.ts"
import { type Annotations, OperationValue, renameKey } from "./operationValue.ts"
import { canonical } from "./value.ts"

const checkQubits = (gate: Gate, qubits: ReadonlyArray<Qubit>): void => {
  if (qubits.length !== gate.shape.length) {
    const hint = gate.shape.length === 1 && qubits.length > 1 ? " To apply it to each, use onEach." : ""
    invalid(`${gate} acts on ${count(gate.shape.length, "qubit")}, but was given ${qubits.length}.${hint}`)
  }
  for (let at = 0; at < qubits.length; at++) {
    const qubit = qubits[at]!
    if (!isQubit(qubit)) invalid(`${gate} acts on qubits, but was given ${qubit}.`)
    if (qubit.dimension !== gate.shape[at]) {
      invalid(`${gate} needs a qubit of dimension ${gate.shape[at]}, but was given ${qubit}.`)
    }
  }
  const repeats =
    qubits.length <= 2
      ? qubits.length === 2 && qubits[0]!.id === qubits[1]!.id
      : new Set(qubits.map((qubit) => qubit.id)).size < qubits.length
  if (repeats) invalid(`${gate} needs different qubits, but was given ${qubits.join(", ")}.`)
}

export class GateOperationValue extends OperationValue<GateOperation> implements GateOperation {
  readonly _tag = "GateOperation"
  readonly gate: Gate
  readonly qubits: ReadonlyArray<Qubit>

  constructor(gate: Gate, qubits: ReadonlyArray<Qubit>, annotations?: Partial<Annotations>) {
    super(annotations)
    checkQubits(gate, qubits)
    if (this.conditions.length > 0 && recordKey(gate) !== undefined) {
      invalid(`${gate} cannot be classically controlled: some shots would then lack its record.`)
    }
    this.gate = gate
    this.qubits = qubits
  }

  protected annotated(annotations: Annotations): GateOperation {
    return new GateOperationValue(this.gate, this.qubits, annotations)
  }

  withGate(gate: Gate): GateOperation {
    return gate === this.gate ? this : new GateOperationValue(gate, this.qubits, this)
  }

  withProbability(probability: Param.Param): GateOperation {
    return this.withGate(this.gate.withProbability(probability))
  }

  pow(exponent: Param.Param): GateOperation {
    return new GateOperationValue(this.gate.pow(exponent), this.qubits, { conditions: this.conditions })
  }

  controlledBy(controls: ReadonlyArray<Qubit>, options?: ControlOptions): GateOperation {
    const gate = this.gate.controlled({ ...options, shape: controls.map((control) => control.dimension) })
    return new GateOperationValue(gate, [...controls, ...this.qubits], { conditions: this.conditions })
  }

  mapQubits(replace: (qubit: Qubit) => Qubit): GateOperation {
    const qubits = this.qubits.map((qubit) => replace(qubit))
    return new GateOperationValue(this.gate, qubits, this)
  }

  withQubits(...qubits: ReadonlyArray<Qubit>): GateOperation {
    return new GateOperationValue(this.gate, qubits, this)
  }

  withKey(key: string): GateOperation {
    if (recordKey(this.gate) === undefined) invalid(`${this} records nothing, so it has no key to replace.`)
    return this.withGate(revise(this.gate, { key: checkKey(key) }))
  }

  withBitsFlipped(...positions: ReadonlyArray<number>): GateOperation {
    const { gate } = this
    if (gate._tag !== "Measure") return invalid(`${this} is not a measurement, so it has no bits to flip.`)
    const invertMask = [...gate.invertMask]
    for (const at of positions)
      invertMask[at] = !invertMask[integer(`A position in ${gate}`, at, 0, invertMask.length - 1)]
    return this.withGate(revise(gate, { invertMask }))
  }

  mapKeys(rename: (name: string) => string): GateOperation {
    const key = recordKey(this.gate)
    if (key === undefined) return this.conditions.length === 0 ? this : this.annotated(this.renamedConditions(rename))
    return this.withGate(revise(this.gate, { key: renameKey(key, rename) }))
  }

  resolve(substitutions: Param.Substitutions): GateOperation {
    return this.withGate(resolve(this.gate, substitutions))
  }

  toString(): string {
    return this.describe(String(this.gate), this.qubits)
  }

  [canonical](): ReadonlyArray<unknown> {
    const ids = this.qubits.map((qubit) => qubit.id)
    const [start, end] = interchangeable(this.gate)
    const ordered = [...ids.slice(0, start), ...ids.slice(start, end).sort(), ...ids.slice(end)]
    return [this._tag, this.gate, ordered, this.tags, new Set(this.conditions)]
  }
}
