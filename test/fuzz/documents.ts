/** Sound Cirq JSON, of classes that we read but never write, for the fuzzing to start from. */
import { cirq, typed } from "../format/reading.ts"

const { on, qubit, symbol, x } = cirq
const pauli = typed("_PauliX", { exponent: 1, global_shift: 0 })
const dense = typed("DensePauliString", { pauli_mask: [1, 3], coefficient: 1 })
const resolver = (...param_dict: Array<unknown>) => typed("ParamResolver", { param_dict })
const identifier = typed("OpIdentifier", { gate_type: "XPowGate", qubits: [qubit(0)] })
const flip = [
  [0, 1],
  [1, 0]
]

export const foreignDocuments = [
  cirq.circuit(
    on(typed("PauliMeasurementGate", { observable: dense, key: "m" }), 0, 1),
    typed("If", { condition: ["m"], sub_operation: on(x, 0) }),
    typed("TaggedOperation", { sub_operation: on(x, 0), tags: [[1, null], { a: 1 }, qubit(1)] }),
    typed("ControlledOperation", { controls: [qubit(1)], control_values: [[0, 1]], sub_operation: on(x, 0) }),
    cirq.loop(cirq.define(1, cirq.circuit(on(x, 0))), { repetitions: 2, qubit_map: [[qubit(0), qubit(1)]] }),
    cirq.loop(cirq.refer(1), { repetitions: -1 })
  ),
  typed("BooleanHamiltonianGate", { parameter_names: ["a", "b"], boolean_strs: ["a ^ ~(a & b)"], theta: 0.1 }),
  typed("WaitGateWithUnit", { duration: typed("Duration", { picos: 5 }), num_qubits: 2 }),
  typed("MatrixGate", { matrix: flip, qid_shape: [2] }),
  typed("KrausChannel", { _kraus_ops: [flip], _key: "k" }),
  typed("MixedUnitaryChannel", { _mixture: [[1, flip]] }),
  typed("ParallelGate", { sub_gate: x, num_copies: 2 }),
  typed("_InverseCompositeGate", { original: typed("QuantumFourierTransformGate", { num_qubits: 2 }) }),
  typed("PhaseGradientGate", { num_qubits: 2, exponent: symbol("t") }),
  typed("QubitPermutationGate", { permutation: [1, 2, 0] }),
  typed("UniformSuperpositionGate", { num_qubits: 3, m_value: 5 }),
  typed("PauliInteractionGate", { pauli0: pauli, invert0: true, pauli1: pauli, invert1: false }),
  typed("CliffordGate", { n: 1, rs: [0, 1], xs: [[0], [1]], zs: [[1], [0]] }),
  typed("StatePreparationChannel", { target_state: [1, typed("complex", { real: 0, imag: 1 })] }),
  typed("ListSweep", { resolver_list: [resolver(["a", "b"], ["b", 1]), resolver([symbol("a"), 2])] }),
  typed("ConstantQubitNoiseModel", { qubit_noise_gate: typed("BitFlipChannel", { p: 0.1 }), prepend: true }),
  typed("InsertionNoiseModel", { ops_added: [[identifier, on(x, 0)]], prepend: false, require_physical_tag: false })
]
