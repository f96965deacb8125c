import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import { originOf, withOrigin } from "../../../../circuit/GateOrigin.ts"
import * as Moment from "../../../../circuit/Moment.ts"
import type { GateOperation, Operation } from "../../../../circuit/Operation.ts"
import * as PauliString from "../../../../circuit/PauliString.ts"
import type * as Qubit from "../../../../circuit/Qubit.ts"
import { gateType } from "../gateCodecs.ts"
import { ORIGIN_FIELD, unrelatedTypes, wrapperTypes } from "../names.ts"
import { booleanHamiltonian } from "./booleanHamiltonian.ts"
import { condition, measurementKey } from "./conditions.ts"
import { derivedGateReaders, pauliGates, pauliProduct } from "./derivedGates.ts"
import { globalPhase, phasorExponents } from "./gateFields.ts"
import { leafGateReaders } from "./gates.ts"
import { kind, mapReaders, type Node, type Readers } from "./node.ts"
import { param, substitutions } from "./numbers.ts"
import { dense, isNegated, pauli, pauliString } from "./paulis.ts"
import { qubit } from "./qubits.ts"
import { tagsOf } from "./tags.ts"

// Gates, operations and circuits can each hold the others, so their readers share this module.

const levels = (node: Node): Array<number> =>
  Array.isArray(node.value) ? node.list((level) => level.integer()) : [node.integer()]

// Values for each control are multiplied out in time quadratic in their number. One joint state needs none of that.
const eachOf = (values: ReadonlyArray<ReadonlyArray<number>>, node: Node): Gate.ControlOptions => {
  if (values.every(({ length }) => length === 1)) return { anyOf: [values.flat()] }
  node.countValues(values.length ** 2 * values.reduce((states, { length }) => states * length, 1))
  return { values }
}

const controlValuesKind = kind<Gate.ControlOptions>("control values", {
  ProductOfSums: (node) => eachOf(node.field("data").list(levels), node),
  SumOfProducts: (node) => ({ anyOf: node.field("data").list(levels) })
})

const controlValues = (node: Node, count: number): Gate.ControlOptions => {
  const given = node.optional("control_values")
  if (given === undefined) return { anyOf: [new Array<number>(count).fill(1)] }
  return Array.isArray(given.value) ? eachOf(given.list(levels), given) : given.as(controlValuesKind)
}

/** A few characters can give a gate a long shape or a long table of control values. */
const counted = (made: Gate.Gate, node: Node): Gate.Gate => {
  node.countValues(made.shape.length * (made._tag === "Controlled" ? made.controlValues.length : 1))
  return made
}

const traced = (made: Gate.Gate, type: string): Gate.Gate =>
  unrelatedTypes.has(type) && (originOf(made) ?? gateType(made)) !== type ? withOrigin(made, type) : made

/** Reads a part that is about to be copied `times` times, and counts the copies. */
const copied = <A>(node: Node, read: (node: Node) => A, times: number): A => {
  const { document } = node
  const before = document.operations
  const value = read(node)
  node.countValues((document.operations - before) * times)
  document.copies += document.operations - before
  if (document.copies > document.bounds.maxCopies) {
    const detail = `Nested inverses and controls copy over ${document.bounds.maxCopies} operations.`
    node.failOver(document.bounds.maxCopies, `${detail} Decompose them, or raise ${document.bounds.setting}.`)
  }
  return value
}

const parallel = (node: Node, copies: number): Gate.Gate => {
  const before = node.document.operations
  const each = gate(node)
  if (each.shape.length !== 1) node.expected("a gate on one qubit")
  if (copies < 1) node.parent?.fail("Malformed", "A parallel gate needs at least one copy.")
  node.countOperations(copies * (1 + node.document.operations - before))
  const shape = Gate.identity(copies).shape.map(() => each.shape[0]!)
  return Gate.fromDecomposition({ name: "Parallel", shape, decompose: (...qubits) => each.onEach(qubits) })
}

const gateOperation = (node: Node): GateOperation => {
  const read = operation(node)
  return read._tag === "GateOperation" ? read : node.expected("a gate on qubits")
}

export const gateReaders: Readers<Gate.Gate> = mapReaders<Gate.Gate, Gate.Gate>(
  {
    ...leafGateReaders,
    ...derivedGateReaders,
    [wrapperTypes.Controlled]: (node) => {
      const target = gate(node.field("sub_gate"))
      const shape = levels(node.field("control_qid_shape"))
      return target.controlled({ ...controlValues(node, shape.length), shape })
    },
    [wrapperTypes.Random]: (node) => gate(node.field("sub_gate")).withProbability(param(node.field("probability"))),
    [wrapperTypes.Composite]: (node) =>
      Gate.fromDecomposition({
        name: node.field("name").text(),
        shape: levels(node.field("qid_shape")),
        decompose: () => node.field("operations").list(gateOperation)
      }),
    ParallelGate: (node) => parallel(node.field("sub_gate"), node.field("num_copies").width()),
    _InverseCompositeGate: (node) => copied(node.field("original"), gate, 1).inverse()
  },
  (made, node) => traced(counted(made, node), node.type!)
)

const gateKind = kind("a gate", gateReaders, "In Cirq, decompose it or replace it with a MatrixGate.")

export const gate = (node: Node): Gate.Gate => node.as(gateKind)

const qubitsOf = (node: Node): Array<Qubit.Qubit> => node.field("qubits").list(qubit)

/** Gathers the parity of the observable on its first qubit, measures that, and puts everything back. */
const pauliMeasurement = (node: Node, qubits: ReadonlyArray<Qubit.Qubit>): Operation => {
  const { paulis, coefficient } = dense(node.field("observable"))
  const observable = PauliString.dense(paulis, qubits)
  const [first, ...others] = PauliString.qubits(observable)
  if (first === undefined) return node.field("observable").expected("at least one Pauli gate")
  const gather = [...PauliString.toZBasis(observable), ...others.map((other) => Gate.CX.on(other, first))]
  const measure = Gate.measure([first], measurementKey(node.field("key")), {
    invertMask: [isNegated(coefficient, node)]
  })
  return CircuitOperation.make(Circuit.of(gather, measure, gather.map((step) => step.inverse()).reverse()))
}

const circuitOperation = (node: Node): Operation => {
  const texts = (name: string): Array<string> => node.optional(name)?.list((item) => item.text()) ?? []
  const [ids, until, resolver] = [
    texts("repetition_ids"),
    node.optional("repeat_until"),
    node.optional("param_resolver")
  ]
  return CircuitOperation.make(circuit(node.field("circuit")), {
    repetitions: param(node.field("repetitions")),
    repetitionIds: ids.length === 0 ? undefined : ids,
    // Cirq's reader takes an absent flag as true, though its constructor does not.
    useRepetitionIds: node.optional("use_repetition_ids")?.flag() ?? true,
    repeatUntil: until && condition(until),
    qubitMap: node.optional("qubit_map")?.pairs(qubit, qubit),
    keyMap: new Map(node.optional("measurement_key_map")?.entries((name) => name.text())),
    params: resolver && substitutions(resolver),
    parentPath: texts("parent_path")
  })
}

const plainOperations: Readers<Operation> = {
  GateOperation: (node) => {
    const applied = node.field("gate")
    if (applied.type === "PauliMeasurementGate") return pauliMeasurement(applied, qubitsOf(node))
    const [read, origin] = [gate(applied), node.optional(ORIGIN_FIELD)?.text()]
    return (origin === undefined ? read : withOrigin(read, origin)).on(...qubitsOf(node))
  },
  SingleQubitPauliStringGateOperation: (node) => pauliGates[pauli(node.field("pauli"))]!.on(qubit(node.field("qubit"))),
  PauliString: (node) => {
    const string = pauliString(node)
    return pauliProduct({ paulis: PauliString.letters(string), coefficient: string.coefficient }).on(
      ...PauliString.qubits(string)
    )
  },
  PauliStringPhasor: (node) => {
    const string = pauliString(node.field("pauli_string"))
    const qubits = node.optional("qubits")?.list(qubit) ?? PauliString.qubits(string)
    const exponents = phasorExponents(node, isNegated(string.coefficient, node))
    return Gate.pauliStringPhasor(PauliString.letters(string, qubits), exponents).on(...qubits)
  },
  CircuitOperation: circuitOperation,
  BooleanHamiltonian: (node) => {
    const entries = node.field("qubit_map").entries(qubit)
    return booleanHamiltonian(
      node,
      entries.map(([name]) => name)
    ).on(...entries.map(([, each]) => each))
  },
  GlobalPhaseOperation: (node) => globalPhase(node).on(),
  IdentityOperation: (node) => {
    const qubits = qubitsOf(node)
    return Gate.identity(qubits.map((each) => each.dimension)).on(...qubits)
  },
  ParallelGateOperation: (node) => {
    const qubits = qubitsOf(node)
    return parallel(node.field("gate"), qubits.length).on(...qubits)
  }
}

export const operationReaders: Readers<Operation> = {
  ...mapReaders(plainOperations, (read, node) => {
    node.countOperations(1)
    return read
  }),
  TaggedOperation: (node) => operation(node.field("sub_operation")).withTags(...tagsOf(node)),
  ClassicallyControlledOperation: (node) =>
    operation(node.field("sub_operation")).when(...node.field("conditions").list(condition)),
  If: (node) => {
    const given = node.field("condition")
    const conditions = Array.isArray(given.value) ? given.list(condition) : [condition(given)]
    if (conditions.length === 0) given.expected("at least one condition")
    return operation(node.field("sub_operation")).when(...conditions)
  },
  ControlledOperation: (node) => {
    const controls = node.field("controls").list(qubit)
    const options = controlValues(node, controls.length)
    const states =
      options.anyOf?.length ?? options.values?.reduce<number>((count, each) => count * [each].flat().length, 1)
    const target = copied(node.field("sub_operation"), operation, controls.length * (states ?? 1))
    const made = target.controlledBy(controls, options).withTags(...target.tags)
    return made._tag === "GateOperation" ? made.withGate(traced(made.gate, wrapperTypes.Controlled)) : made
  }
}

const operationKind = kind("an operation", operationReaders, "In Cirq, decompose it into gates on qubits.")

export const operation = (node: Node): Operation => node.as(operationKind)

export const momentReaders: Readers<Moment.Moment> = {
  Moment: (node) => Moment.of(node.field("operations").list(operation)).withTags(...tagsOf(node))
}

const momentKind = kind("a moment", momentReaders)

const circuitFields = (node: Node): Circuit.Circuit =>
  Circuit.fromMoments(node.field("moments").list((moment) => moment.as(momentKind))).withTags(...tagsOf(node))

export const circuitReaders: Readers<Circuit.Circuit> = { Circuit: circuitFields, FrozenCircuit: circuitFields }

const circuitKind = kind("a circuit", circuitReaders)

export const circuit = (node: Node): Circuit.Circuit => node.as(circuitKind)
