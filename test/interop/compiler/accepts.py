"""Reads compiled circuits as Cirq JSON and as Programs, and prints what Cirq makes of each."""

import base64
import json
import sys

import cirq
import cirq_google
import numpy as np
from cirq_google.api import v2
from cirq_google.engine import virtual_engine_factory as factory

devices = {name: factory.create_device_from_processor_id(name) for name in ("weber", "willow_pink")}


def verdict(case):
    program = v2.program_pb2.Program.FromString(base64.b64decode(case["program"]))
    circuits = [cirq.read_json(json_text=case["json"]), cirq_google.CIRCUIT_SERIALIZER.deserialize(program)]
    try:
        for circuit in circuits:
            devices[case["processor"]].validate_circuit(circuit)
    except ValueError as error:
        return {"refusal": str(error)}
    if "finalQubits" not in case:
        return {}
    # The state that Cirq's simulator gives for the Program, on the qubits where the report says that it ends.
    order = [cirq.GridQubit(*place) for place in case["finalQubits"]]
    resolved = cirq.resolve_parameters(circuits[1], case["point"])
    state = cirq.final_state_vector(resolved, qubit_order=order, dtype=np.complex128)
    expected = cirq.final_state_vector(cirq.resolve_parameters(cirq.read_json(json_text=case["source"]), case["point"]))
    return {"overlap": float(abs(np.vdot(expected, state)))}


json.dump([verdict(case) for case in json.load(sys.stdin)], sys.stdout)
