"""Exports OpenQASM from Braket, pytket and PennyLane, each text with what that tool says it does.

Only local simulators are used.
"""

import inspect
import json
import operator
import os
import sys
import warnings
from importlib.resources import files

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
warnings.simplefilter("ignore")

import numpy as np
from scipy.stats import unitary_group

ANGLES = [0.7, -2.1, 4.3, 0.4]


def parts(matrix):
    return np.ascontiguousarray(matrix, dtype=complex).view(float).ravel().tolist()


def random_unitary(qubits):
    return unitary_group.rvs(2**qubits, random_state=qubits)


def braket_gates():
    from braket.circuits import Circuit, FreeParameter, Gate, Instruction, gates

    def case(circuit, **values):
        unitary = circuit.make_bound_circuit(values).to_unitary()
        return {"text": circuit.to_ir("OPENQASM").source, "values": values, "unitary": parts(unitary)}

    for name, kind in vars(gates).items():
        if not inspect.isclass(kind) or getattr(Gate, name, None) is not kind or name in ("PulseGate", "Unitary"):
            continue
        count = len(inspect.signature(kind.__init__).parameters) - 1
        gate = kind(*ANGLES[:count])
        width = gate.qubit_count
        targets = list(range(width))[::-1]
        idle = Circuit().i(range(width + 2))
        yield case(idle + Circuit([Instruction(gate, targets)]))
        if count:
            symbolic = kind(*[FreeParameter("alpha") * angle / 2 for angle in ANGLES[:count]])
            yield case(idle + Circuit([Instruction(symbolic, targets)]), alpha=1.3)
        if name == "GPhase":
            yield case(idle.copy().gphase(0.3, control=[1, 0], control_state="00"))
            continue
        # to_unitary takes the values of controls in reverse order, unlike the simulator, so both are given one value.
        for power, state in ((1, "00"), (-2, "11"), (0.3, "11"), (-0.5, "00")):
            control = {"control": [width + 1, width], "control_state": state}
            yield case(idle + Circuit([Instruction(gate, targets, power=power, **control)]))
    for targets in ([0], [1, 0], [1, 2, 0]):
        yield case(Circuit().unitary(matrix=random_unitary(len(targets)), targets=targets))
    yield case(Circuit().unitary(matrix=np.array([[1e-20, 1j], [-1j, 0]]), targets=[0]))


def braket_noise():
    from braket.circuits import Circuit
    from braket.default_simulator import DensityMatrixSimulator

    halves = [np.sqrt(0.3) * random_unitary(2), np.sqrt(0.7) * np.diag([1, 1j, -1j, -1])]
    channels = {
        "bit_flip": (0, 0.1),
        "phase_flip": (1, 0.2),
        "pauli_channel": (0, 0.1, 0.2, 0.3),
        "depolarizing": (0, 0.3),
        "two_qubit_depolarizing": (1, 0, 0.4),
        "two_qubit_dephasing": (1, 0, 0.5),
        "amplitude_damping": (1, 0.3),
        "generalized_amplitude_damping": (0, 0.2, 0.9),
        "phase_damping": (0, 0.35),
        "kraus": ([1, 0], halves),
    }
    for name, args in channels.items():
        circuit = getattr(Circuit().unitary(matrix=random_unitary(2), targets=[0, 1]), name)(*args)
        program = circuit.density_matrix().to_ir("OPENQASM")
        pairs = np.array(DensityMatrixSimulator().run(program, shots=0).resultTypes[0].value)
        yield {"text": program.source, "density": parts(pairs)}


def braket_runs():
    from braket.circuits import Circuit, observables
    from braket.circuits.serialization import OpenQASMSerializationProperties, QubitReferenceType
    from braket.default_simulator import StateVectorSimulator
    from braket.experimental_capabilities import EnableExperimentalCapability

    physical = OpenQASMSerializationProperties(QubitReferenceType.PHYSICAL)
    verbatim = Circuit().add_verbatim_box(Circuit().rx(0, np.pi).cnot(0, 2).i(1))
    with EnableExperimentalCapability():
        feedback = Circuit().x(0).measure_ff(0, 4).measure_ff(1, 5).cc_prx(1, np.pi, 0, 4).cc_prx(2, np.pi, 0, 5)
    programs = [
        verbatim.copy().probability().to_ir("OPENQASM", serialization_properties=physical),
        Circuit().add_verbatim_box(Circuit().x(0).i(1)).to_ir("OPENQASM", serialization_properties=physical),
        Circuit().x(0).barrier([0, 1]).i(1).expectation(observables.Z(0) @ observables.Z(1)).to_ir("OPENQASM"),
        Circuit().x(0).i(1).x(2).measure([0, 1]).to_ir("OPENQASM"),
        Circuit().x(1).x(0, control=[2, 1], control_state="01").to_ir("OPENQASM"),
        feedback.to_ir("OPENQASM"),
    ]
    for program in programs:
        (bits,) = {tuple(shot) for shot in StateVectorSimulator().run(program, shots=5).measurements}
        yield {"text": program.source, "outcome": "".join(map(str, bits))[::-1]}


def pytket_gates():
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str
    from pytket.qasm.qasm import QASMUnsupportedError

    for name, kind in OpType.__members__.items():
        for count, width in ((count, width) for count in range(4) for width in range(1, 6)):
            for header in ("hqslib1", "hqslib1_dev", "qelib1"):
                try:
                    circuit = Circuit(width).add_gate(kind, ANGLES[:count], list(range(width))[::-1])
                    unitary = circuit.get_unitary()
                    text = circuit_to_qasm_str(circuit, header)
                except (IndexError, RuntimeError, ValueError, TypeError, QASMUnsupportedError):
                    # The gate has another number of parameters or qubits, is no unitary, or cannot be exported.
                    continue
                yield {"name": name, "text": text, "unitary": parts(unitary)}


def hqslib1_definitions():
    """pytket writes none of these gates and gives them no matrix, so their definitions in its library are the oracle."""
    library = (files("pytket.qasm") / "includes" / "hqslib1.inc").read_text()
    header = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'
    for call, width in (("cp(0.7)", 2), ("cu(0.7,0.2,1.1,0.4)", 2), ("rccx", 3), ("rc3x", 4), ("c3sqrtx", 4)):
        body = f"\nqreg q[{width}];\n{call} {','.join(f'q[{at}]' for at in range(width))};\n"
        yield {"text": header + body, "defined": header + library[library.index("opaque Rz(") :] + body}


def pytket_classical():
    """pytket has no simulator of classical statements, so Python's own arithmetic gives the outcomes."""
    from pytket import Circuit
    from pytket.circuit import logic_exp as logic
    from pytket.circuit.clexpr import wired_clexpr_from_logic_exp
    from pytket.qasm import circuit_to_qasm_str

    names = "add sub mul floordiv pow lshift rshift and_ or_ xor".split()
    words = [getattr(operator, name) for name in names] + [lambda a, b: ((a + b) >> 1) ^ 3, lambda a, b: a * 3 - b]
    for x, y in ((5, 2), (3, 7), (6, 1)):

        def start():
            circuit = Circuit(7)
            a, b, d = (circuit.add_c_register(name, size) for name, size in (("a", 3), ("b", 3), ("d", 4)))
            for at, bit in enumerate([*a, *b]):
                if (x + 8 * y) >> at & 1:
                    circuit.X(at)
                circuit.Measure(circuit.qubits[at], bit)
            return circuit, a, b, d

        def case(circuit, value):
            return {"text": circuit_to_qasm_str(circuit, "hqslib1"), "outcome": f"{x:03b} {y:03b} {value % 16:04b}"}

        for word in words:
            circuit, a, b, d = start()
            circuit.add_clexpr(*wired_clexpr_from_logic_exp(word(a, b), d.to_list()))
            yield case(circuit, word(x, y))
        for at in range(8):
            circuit, a, b, d = start()
            condition, holds = [
                (logic.reg_eq(a, 5), x == 5),
                (logic.reg_neq(a, 5), x != 5),
                (logic.reg_geq(a, 5), x >= 5),
                (logic.reg_lt(b, 2), y < 2),
                (logic.reg_gt(a ^ b, 4), x ^ y > 4),
                (a[0] ^ b[0], (x ^ y) & 1),
                (logic.BitNot(a[0]) | b[2], ~x & 1 | y >> 2),
                (logic.if_not_bit(a[1]), not x & 2),
            ][at]
            circuit.X(6, condition=condition).add_barrier([circuit.qubits[6], d[0]])
            circuit.Measure(circuit.qubits[6], d[0]).add_c_setbits([True], [d[2]], condition=condition)
            yield case(circuit, 5 * int(holds))
        circuit, a, b, d = start()
        circuit.add_c_setreg(9, d).add_c_copybits([a[1]], [d[1]]).add_c_and(a[0], b[0], d[3])
        yield case(circuit, 1 | x & 2 | (x & y & 1) << 3)
        circuit, a, b, d = start()
        circuit.add_clexpr(*wired_clexpr_from_logic_exp(logic.RegNot(a), d.to_list()))
        yield case(circuit, ~x)


def pennylane_gates():
    import pennylane as qml

    def operations():
        for name in sorted(qml.ops.qubit.__ops__ | qml.ops.op_math.controlled_qubit_ops):
            kind = getattr(qml, name, None)
            if isinstance(getattr(kind, "num_wires", None), int) and isinstance(kind.num_params, int):
                yield kind(*ANGLES[: kind.num_params], wires=list(range(kind.num_wires))[::-1])
        yield from (qml.GlobalPhase(0.7), qml.GlobalPhase(0.7, [0, 1]), qml.Identity(), qml.Identity([0, 1]))
        yield from (qml.QubitUnitary(random_unitary(2), [1, 0]), qml.QFT([0, 1, 2]), qml.MultiRZ(0.3, [0, 1, 2]))
        yield from (qml.PauliRot(0.3, "XYZ", [0, 1, 2]), qml.MultiControlledX([0, 1, 2, 3]), qml.adjoint(qml.SX(0)))

    for operation in operations():
        wires = list(range(max(len(operation.wires), 1)))
        tape = qml.tape.QuantumScript([qml.Hadamard(0), operation])
        try:
            text = qml.to_openqasm(tape, wires=qml.wires.Wires(wires))
        except ValueError:
            # PennyLane cannot export a gate that has no decomposition.
            continue
        yield {"name": operation.name, "text": text, "unitary": parts(qml.matrix(tape, wire_order=wires))}


def pennylane_runs():
    import pennylane as qml

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.X(0)
        qml.cond(qml.measure(0), qml.X)(1)
        qml.X(0)
        return qml.probs(wires=[1, 0])

    yield {"text": qml.to_openqasm(circuit)(), "outcome": f"{np.argmax(circuit()):02b} 1"}


kinds = [braket_gates, braket_noise, braket_runs, pennylane_gates, pennylane_runs]
kinds += [pytket_gates, hqslib1_definitions, pytket_classical]
json.dump({kind.__name__: list(kind()) for kind in kinds}, sys.stdout)
