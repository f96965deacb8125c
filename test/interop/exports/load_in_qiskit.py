"""Loads each OpenQASM text with Qiskit, and gives the circuit as QPY in base64, or the error."""

import base64
import io
import json
import sys

from qiskit import qasm2, qasm3, qpy


def load(text):
    try:
        circuit = qasm3.loads(text) if text.startswith("OPENQASM 3") else qasm2.loads(text)
    except Exception as error:
        return {"error": repr(error)[:300]}
    saved = io.BytesIO()
    qpy.dump(circuit, saved)
    return {"qpy": base64.b64encode(saved.getvalue()).decode()}


print(json.dumps([load(text) for text in json.load(sys.stdin)]))
