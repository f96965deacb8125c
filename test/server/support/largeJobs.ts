import { Circuit, CircuitOperation, Gate, type Param } from "../../../src/circuit/index.ts"
import { qubit } from "./requests.ts"

/** A short program that expands to a coin toss for each round, each under a key of its own. */
export const rounds = (repetitions: Param.Param) =>
  Circuit.of(
    CircuitOperation.make(Circuit.of(Gate.X.pow(0.5).on(qubit), Gate.measure([qubit], "m")), {
      repetitions,
      useRepetitionIds: true
    })
  )
