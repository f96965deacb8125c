"""Uses a server through cirq-google 1.8, and exchanges its resonator resets."""

import base64
import json
import pathlib
import sys

import cirq
import cirq_google as cg
from cirq_google.api import v2

sys.path.append(str(pathlib.Path(__file__).parents[1] / "server"))
from connect import connect

given = json.load(sys.stdin)
qubits = [cirq.GridQubit(6, column) for column in (5, 6, 7)]
gates = [cg.LZSResetViaResonator(), cg.MultilevelResetViaResonator(), cg.MultiStepMultiLevelReset()]
resets = cirq.Circuit(gate(qubit) for gate, qubit in zip(gates, qubits))
flipped = cirq.Circuit(cirq.X.on_each(qubits))
measured = cirq.Circuit(cirq.measure(qubits, key="m"))
engine = connect(given["endpoint"], "default")


def outcomes(job):
    return sorted(job.results()[0].histogram(key="m"))


def run(circuit, processor):
    return engine.run_sweep(circuit, processor_id=processor, repetitions=20)


def config_of(job):
    job.results()
    config = job.get_config()
    return config and {"name": config.config_name, "qubits": len(config.effective_device.metadata.qubit_set)}


def refusal_of_calibration():
    try:
        return engine.calibrate_for_circuit(flipped + measured, "willow_pink")
    except cg.engine.engine_client.EngineException as error:
        return str(error)


streamed = run(flipped + measured, "willow_pink")
unary = engine.create_program(flipped + measured).run_sweep(processor_id="willow_pink", repetitions=20)
proto = v2.program_pb2.Program.FromString(base64.b64decode(given["proto"]))
print(
    json.dumps(
        {
            "version": cg.__version__,
            "outcomes": [outcomes(streamed), outcomes(unary)],
            "configs": [config_of(streamed), config_of(unary), config_of(run(measured, "simulator"))],
            "calibration": refusal_of_calibration(),
            "afterResets": [outcomes(run(flipped + resets + measured, each)) for each in ("simulator", "willow_pink")],
            "readsOurs": [cg.CIRCUIT_SERIALIZER.deserialize(proto) == resets, cirq.read_json(json_text=given["json"]) == resets],
            "proto": base64.b64encode(cg.CIRCUIT_SERIALIZER.serialize(resets).SerializeToString()).decode(),
            "json": cirq.to_json(resets),
        }
    )
)
