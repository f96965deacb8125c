"""Prints the current calibration of a server's processor as Cirq reads it, and the T1 of the noise made from it."""

import json
import pathlib
import sys

import cirq_google

sys.path.insert(0, str(pathlib.Path(__file__).parent.parent / "server"))
from connect import connect

request = json.load(sys.stdin)
engine = connect(request["endpoint"], "calibrations")
answers = {}
for name in request["processors"]:
    calibration = engine.get_processor(name).get_current_calibration()
    noise = cirq_google.noise_properties_from_calibration(calibration, gate_times_ns="legacy")
    answers[name] = {
        "rows": [
            [metric, [str(target) for target in targets], values]
            for metric, entries in calibration.items()
            for targets, values in entries.items()
        ],
        "t1Nanos": {str(qubit): nanos for qubit, nanos in noise.t1_ns.items()},
    }
json.dump(answers, sys.stdout)
