"""Evaluates a list of expressions about cirq-google's devices, and prints their values."""

import base64
import json
import sys

import cirq
import cirq_google
import numpy as np
import sympy
from cirq_google.api import v2
from cirq_google.engine import calibration_to_noise_properties as conversion
from cirq_google.engine import virtual_engine_factory as factory
from google.protobuf import text_format

cg = cirq_google
q = cirq.GridQubit
t = sympy.Symbol("t")


def template(name):
    return cg.Sycamore if name == "sycamore" else factory.create_device_from_processor_id(name)


def from_text(text):
    return cg.GridDevice.from_proto(text_format.Parse(text, v2.device_pb2.DeviceSpecification()))


def from_binary(data):
    return cg.GridDevice.from_proto(v2.device_pb2.DeviceSpecification.FromString(base64.b64decode(data)))


def binary(message):
    return base64.b64encode(message.SerializeToString()).decode()


def accepts(device, operation):
    try:
        device.validate_circuit(cirq.Circuit(operation))
    # Comparing a symbolic FSim gate with a fixed one raises AttributeError.
    except (ValueError, AttributeError):
        return False
    return True


def rows(calibration):
    return [
        [name, [str(target) for target in targets], values]
        for name, entries in calibration.items()
        for targets, values in entries.items()
    ]


def properties_with_z_phases(name):
    """The noise of a Sycamore processor, without two accidents of Cirq's conversion.

    A pair that is listed in both orders loses its z-phases or not, by the order of a set. And the thermal step takes
    the first class of the table that a gate belongs to, which for a Sycamore gate is FSim.
    """
    published = factory.load_median_device_calibration(name)
    once = {
        metric: {targets: values for targets, values in entries.items() if list(targets) == sorted(targets)}
        for metric, entries in published.items()
    }
    return conversion.noise_properties_from_calibration(
        cg.Calibration(metrics=once),
        gate_times_ns={cg.SycamoreGate: 12, **conversion.DEFAULT_GATE_NS},
        zphase_data=factory.load_sample_device_zphase(name),
    )


def figures(name):
    """What the virtual machine reads, as rows like those of `rows`, with z-phases under our names for them."""
    z_phases = factory.load_sample_device_zphase(name) if name in factory.ZPHASE_DATA else {}
    return rows(factory.load_median_device_calibration(name)) + [
        [f"two_qubit_{gate}_gate_zphase_{angle}_error", [str(qubit) for qubit in pair], [value]]
        for gate, angles in z_phases.items()
        for angle, pairs in angles.items()
        for pair, value in pairs.items()
    ]


def pairs_with_z_phases(name):
    """The pairs whose z-phases survive the virtual machine's conversion: see `properties_with_z_phases`."""
    errors = factory.load_device_noise_properties(name).fsim_errors
    return [[str(qubit) for qubit in op.qubits] for op, gate in errors.items() if gate.gamma != 0]


def densities(properties, circuits):
    """The final density matrix of each noisy circuit, flat, with each measurement's outcome forgotten."""
    model = cg.NoiseModelFromGoogleNoiseProperties(properties)
    answers = []
    for moments in circuits:
        circuit = cirq.Circuit(cirq.Moment(operations) for operations in moments).with_noise(model)
        dephased = cirq.Circuit(
            cirq.phase_damp(1).on_each(op.qubits) if cirq.is_measurement(op) else op for op in circuit.all_operations()
        )
        state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(dephased).final_density_matrix
        answers.append(np.ascontiguousarray(state).view(float).ravel().tolist())
    return answers


json.dump([eval(expression) for expression in json.load(sys.stdin)], sys.stdout)
