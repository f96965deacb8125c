"""Runs what load_in_qiskit.py gave for one shot. Gives the bits of each register, lowest first, or the error."""

import base64
import io
import json
import sys

from qiskit import qpy
from qiskit_aer import AerSimulator

simulator = AerSimulator(method="statevector", max_parallel_threads=1)


def run(loaded):
    if "error" in loaded:
        return loaded["error"]
    try:
        [circuit] = qpy.load(io.BytesIO(base64.b64decode(loaded["qpy"])))
        [outcome] = simulator.run(circuit, shots=1).result().get_counts()
    except Exception as error:
        return repr(error)[:300]
    contents = outcome[::-1].split()
    return {register.name: [int(bit) for bit in bits] for register, bits in zip(circuit.cregs, contents)}


print(json.dumps([run(loaded) for loaded in json.load(sys.stdin)]))
