"""Writes a circuit with Cirq 1.8's If, and gives its JSON with the records of one shot."""

import json

import cirq
import sympy

a, b, c = cirq.LineQubit.range(3)
circuit = cirq.Circuit(
    cirq.X(a),
    cirq.measure(a, key="one"),
    cirq.measure(b, key="zero"),
    cirq.If("one", cirq.X(b), cirq.CX(b, c)),
    cirq.If(["one", "zero"], cirq.X(c)),
    cirq.If(sympy.Symbol("one") > sympy.Symbol("zero"), cirq.If("one", cirq.X(a))).with_tags((1, "layer"), None),
    cirq.measure(a, b, c, key="end"),
)
records = cirq.Simulator().run(circuit).records
print(json.dumps({"text": cirq.to_json(circuit), "records": {key: each[0].tolist() for key, each in records.items()}}))
