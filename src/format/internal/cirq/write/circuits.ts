import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import * as Complex from "../../../../circuit/Complex.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import { originOf } from "../../../../circuit/GateOrigin.ts"
import type { Moment } from "../../../../circuit/Moment.ts"
import * as Noise from "../../../../circuit/Noise.ts"
import type { GateOperation, Operation } from "../../../../circuit/Operation.ts"
import * as Param from "../../../../circuit/Param.ts"
import * as Qubit from "../../../../circuit/Qubit.ts"
import { gateType } from "../gateCodecs.ts"
import { ORIGIN_FIELD } from "../names.ts"
import { condition, tags } from "./annotations.ts"
import { leafGate } from "./gates.ts"
import { param, resolver } from "./numbers.ts"
import type { Typed, Writer } from "./writer.ts"

export const qubit = (value: Qubit.Qubit): Typed => {
  const [suffix, dimension] = value.dimension === 2 ? ["Qubit", undefined] : ["Qid", value.dimension]
  switch (value._tag) {
    case "Line":
      return { cirq_type: `Line${suffix}`, x: value.x, dimension }
    case "Grid":
      return { cirq_type: `Grid${suffix}`, row: value.row, col: value.col, dimension }
    case "Named":
      return { cirq_type: `Named${suffix}`, name: value.name, dimension }
    case "Coupler":
      return { cirq_type: "Coupler", qubit0: qubit(value.first), qubit1: qubit(value.second) }
  }
}

const controlValues = ({ controlValues: data }: Gate.Of<"Controlled">): Typed =>
  data.length === 1
    ? { cirq_type: "ProductOfSums", data: data[0]!.map((level) => [level]) }
    : { cirq_type: "SumOfProducts", data, name: null }

const MAX_TABULATED_STATES = 64

/** Cirq has no gate that is made of others. Where an operation will not do in its place, its matrices have to. */
const composite = (value: Gate.Of<"Composite">, writer: Writer): Typed => {
  const { name, shape } = value
  if (!writer.extensions) {
    const isSmall = shape.reduce((states, levels) => states * levels, 1) <= MAX_TABULATED_STATES
    if (isSmall && Gate.hasKraus(value) && Gate.symbols(value).length === 0) {
      const matrices = Gate.kraus(value)
      return gate(
        Gate.hasUnitary(value) ? Gate.fromMatrix(matrices[0]!, { name, shape }) : Noise.kraus(matrices, { shape }),
        writer
      )
    }
    writer.needExtensions(() => `the gate ${name} other than as an operation`)
  }
  return writer.shared(value, () => ({
    cirq_type: gateType(value),
    name,
    qid_shape: shape,
    operations: value.operations.map((each) => operation(each, writer))
  }))
}

/** Cirq 1.7 applies an I in a phasor's string as if it were Z, so it is given the phasor of the other letters. */
const portable = (value: Gate.Gate, writer: Writer): Gate.Gate => {
  if (writer.extensions || value._tag !== "PauliStringPhasor" || !value.paulis.includes("I")) return value
  const { paulis, exponentNeg, exponentPos, shape } = value
  const letters = paulis.replaceAll("I", "")
  const core =
    letters === ""
      ? Gate.globalPhase(Complex.i).pow(Param.mul(2, exponentPos))
      : Gate.pauliStringPhasor(letters, { exponentNeg, exponentPos })
  return Gate.fromDecomposition({
    name: `Phasor[${paulis}]`,
    shape,
    decompose: (...qubits) => core.on(...qubits.filter((_, at) => paulis[at] !== "I"))
  })
}

export const gate = (given: Gate.Gate, writer: Writer): Typed => {
  const value = portable(given, writer)
  switch (value._tag) {
    case "Composite":
      return composite(value, writer)
    case "Random":
      return {
        cirq_type: gateType(value),
        sub_gate: gate(value.gate, writer),
        probability: param(value.probability, writer)
      }
    case "Controlled":
      if (!Gate.hasKraus(value)) writer.needExtensions(() => `${value}, which controls a gate that has no matrix`)
      return {
        cirq_type: gateType(value),
        sub_gate: gate(value.gate, writer),
        control_values: controlValues(value),
        control_qid_shape: value.shape.slice(0, value.shape.length - value.gate.shape.length)
      }
    default:
      return leafGate(value, writer)
  }
}

const bodies = new WeakMap<Gate.Gate, Circuit.Circuit>()

/** A gate's decomposition on its stand-in qubits, all of them, as a circuit that is tagged with its name. */
const asCircuitOperation = (value: Gate.Of<"Composite">, qubits: ReadonlyArray<Qubit.Qubit>): Operation => {
  const standIns = value.shape.map((dimension, x) => Qubit.line(x, { dimension }))
  let body = bodies.get(value)
  if (body === undefined) {
    const busy = new Set(value.operations.flatMap((each) => each.qubits.map(({ id }) => id)))
    const idle = standIns.filter(({ id }) => !busy.has(id)).map((each) => Gate.identity([each.dimension]).on(each))
    body = Circuit.of(value.operations, idle).withTags(value.name)
    bodies.set(value, body)
  }
  return CircuitOperation.make(body, { qubitMap: standIns.map((each, at) => [each, qubits[at]!]) })
}

const gateOperation = ({ gate: given, qubits }: GateOperation, writer: Writer): Typed => {
  const applied = portable(given, writer)
  if (!writer.extensions && applied._tag === "Composite") return operation(asCircuitOperation(applied, qubits), writer)
  const target = applied._tag === "Controlled" ? portable(applied.gate, writer) : undefined
  if (!writer.extensions && applied._tag === "Controlled" && target?._tag === "Composite" && Gate.hasUnitary(applied)) {
    const count = qubits.length - target.shape.length
    return {
      cirq_type: "ControlledOperation",
      controls: qubits.slice(0, count).map(qubit),
      control_values: controlValues(applied),
      sub_operation: operation(asCircuitOperation(target, qubits.slice(count)), writer)
    }
  }
  const written = { cirq_type: "GateOperation", gate: gate(applied, writer), qubits: qubits.map(qubit) }
  const origin = writer.keepsOrigins ? originOf(applied) : undefined
  return origin === undefined ? written : { ...written, [ORIGIN_FIELD]: origin }
}

const circuitOperation = (value: CircuitOperation.CircuitOperation, writer: Writer): Typed => ({
  cirq_type: "CircuitOperation",
  circuit: writer.shared(value.circuit, () => circuit(value.circuit, writer, "FrozenCircuit")),
  repetitions: param(value.repetitions, writer),
  qubit_map: value.qubitMap.map((pair) => pair.map(qubit)),
  measurement_key_map: writer.dictionary([...value.keyMap]),
  param_resolver: resolver(value.params, writer),
  repetition_ids: value.repetitionIds ?? null,
  use_repetition_ids: value.useRepetitionIds,
  parent_path: value.parentPath,
  repeat_until: value.repeatUntil && condition(value.repeatUntil, writer)
})

export const operation = (value: Operation, writer: Writer): Typed => {
  let written = value._tag === "GateOperation" ? gateOperation(value, writer) : circuitOperation(value, writer)
  if (value.conditions.length > 0) {
    const conditions = value.conditions.map((each) => condition(each, writer))
    written = { cirq_type: "ClassicallyControlledOperation", sub_operation: written, conditions }
  }
  return value.tags.length === 0
    ? written
    : { cirq_type: "TaggedOperation", sub_operation: written, tags: tags(value.tags, writer) }
}

export const moment = (value: Moment, writer: Writer): Typed => ({
  cirq_type: "Moment",
  operations: value.operations.map((each) => operation(each, writer)),
  tags: tags(value.tags, writer)
})

export const circuit = (value: Circuit.Circuit, writer: Writer, cirq_type = "Circuit"): Typed => ({
  cirq_type,
  moments: value.moments.map((each) => moment(each, writer)),
  tags: tags(value.tags, writer)
})
