"""Asks Cirq and Qiskit about two-qubit unitaries, and about the CZs in wider gates."""

import json
import sys

import cirq
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.synthesis.two_qubit.xx_decompose.polytopes import XXPolytope


def matrix(parts):
    entries = np.array(parts, dtype=float).view(complex)
    return entries.reshape(round(len(entries) ** 0.5), -1)


def sycamores(unitary):
    """The Sycamore gate is a swap times an XX interaction, so Qiskit's polytopes of those tell what it reaches."""
    for count in range(5):
        rest = np.linalg.matrix_power(cirq.unitary(cirq.SWAP), count) @ unitary
        point = np.abs(cirq.kak_vector(rest))
        if XXPolytope.from_strengths(*[5 * np.pi / 24] * count).member(point):
            return count


def pair(unitary):
    roots = cirq.two_qubit_matrix_to_sqrt_iswap_operations(*cirq.LineQubit.range(2), unitary)
    return {
        "point": cirq.kak_vector(unitary).tolist(),
        "cz": int(cirq.num_cnots_required(unitary)),
        "sqrt-iswap": sum(len(operation.qubits) == 2 for operation in roots),
        "sycamore": sycamores(unitary),
    }


def czs(expression):
    gate = eval(expression, {**vars(library), "matrix": matrix, "np": np})
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    compiled = transpile(circuit, basis_gates=["cz", "u"], optimization_level=3, seed_transpiler=1)
    return compiled.count_ops().get("cz", 0)


request = json.load(sys.stdin)
answers = [pair(matrix(parts)) for parts in request.get("pairs", [])] + [czs(each) for each in request.get("gates", [])]
json.dump(answers, sys.stdout)
