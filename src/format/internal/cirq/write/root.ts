import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import * as Moment from "../../../../circuit/Moment.ts"
import * as NoiseModel from "../../../../circuit/NoiseModel.ts"
import * as Operation from "../../../../circuit/Operation.ts"
import * as OperationSum from "../../../../circuit/OperationSum.ts"
import * as Param from "../../../../circuit/Param.ts"
import * as PauliString from "../../../../circuit/PauliString.ts"
import * as PauliSum from "../../../../circuit/PauliSum.ts"
import * as Qubit from "../../../../circuit/Qubit.ts"
import * as Sweep from "../../../../circuit/Sweep.ts"
import * as RunResult from "../../../../sampler/RunResult.ts"
import { refuse } from "../../attempt.ts"
import { portable } from "../feedback/portable.ts"
import { PRODUCT_TAG } from "../names.ts"
import type { Value } from "../value.ts"
import { condition, refusePlainObject, tag } from "./annotations.ts"
import { circuit, gate, moment, operation, qubit } from "./circuits.ts"
import { pauli } from "./gates.ts"
import { complex, param } from "./numbers.ts"
import { result, sweep } from "./runs.ts"
import type { Typed, Writer } from "./writer.ts"

const factors = (string: PauliString.PauliString): Array<Array<Typed>> =>
  string.factors.map(([on, letter]) => [qubit(on), pauli(letter)])

const noiseModel = (model: NoiseModel.NoiseModel, writer: Writer): Typed => {
  if (model === NoiseModel.none) return { cirq_type: "_NoNoiseModel" }
  if (model.constant) {
    const { channel, before } = model.constant
    return {
      cirq_type: "ConstantQubitNoiseModel",
      qubit_noise_gate: gate(channel, writer),
      prepend: before || undefined
    }
  }
  return refuse(
    "Unsupported",
    "This noise model is a function, which cannot be saved. Save NoiseModel.apply(model, circuit)."
  )
}

/** Cirq cannot save a `LinearCombinationOfOperations`, but it can save the plain `LinearDict` that one is made from. */
const operationSum = ({ terms }: OperationSum.OperationSum, writer: Writer): Typed => {
  const keys = terms.map(({ operations }) => {
    if (operations.length === 1 && operations[0]!._tag === "GateOperation") return operations[0]!
    const product = Circuit.fromMoments(operations.map((each) => Moment.of(each)))
    return CircuitOperation.make(product.withTags(PRODUCT_TAG))
  })
  return {
    cirq_type: "LinearDict",
    keys: keys.map((key) => operation(key, writer)),
    values: terms.map((term) => complex(term.coefficient))
  }
}

const only = <A>(parts: ReadonlyArray<A>, noun: string): A =>
  parts.length === 1
    ? parts[0]!
    : refuse(
        "Unsupported",
        `Cirq would run the conditions in this ${noun} as they run here only once it is expanded. Write the whole circuit, or turn extensions on.`
      )

const portableMoment = (given: Moment.Moment): Moment.Moment =>
  only(portable(Circuit.fromMoments([given])).moments, "moment")

const portableOperation = (given: Operation.Operation): Operation.Operation =>
  only(Circuit.operations(portable(Circuit.of(given))), "operation")

const isList = (given: Value): given is ReadonlyArray<Value> => Array.isArray(given)

export const value = (given: Value, writer: Writer): unknown => {
  if (typeof given !== "object") return tag(given, writer)
  if (isList(given)) return given.map((item) => value(item, writer))
  if (Circuit.isCircuit(given)) return circuit(writer.extensions ? given : portable(given), writer)
  if (Moment.isMoment(given)) return moment(writer.extensions ? given : portableMoment(given), writer)
  if (Operation.isOperation(given)) return operation(writer.extensions ? given : portableOperation(given), writer)
  if (Gate.isGate(given)) return gate(given, writer)
  if (Qubit.isQubit(given)) return qubit(given)
  if (Param.isExpression(given)) return param(given, writer)
  if (Sweep.isSweep(given)) return sweep(given, writer)
  if (PauliString.isPauliString(given)) {
    return { cirq_type: "PauliString", qubit_pauli_map: factors(given), coefficient: complex(given.coefficient) }
  }
  if (PauliSum.isPauliSum(given)) {
    return { cirq_type: "PauliSum", items: given.terms.map((term) => [factors(term), complex(term.coefficient)]) }
  }
  if (OperationSum.isOperationSum(given)) return operationSum(given, writer)
  if ("noisyMoment" in given) return noiseModel(given, writer)
  if (RunResult.isRunResult(given)) return result(given, writer)
  if (!("_tag" in given)) return refusePlainObject(given)
  return given._tag === "Key" || given._tag === "BitMask" || given._tag === "Formula"
    ? condition(given, writer)
    : tag(given, writer)
}
