"""Cirq's own T1 and T2 experiments, which sweep the length of a wait, on a noisy processor of a server."""

import json
import sys

import cirq
from connect import connect

sampler = connect(json.load(sys.stdin)["endpoint"], "default").get_sampler("willow_pink")
qubit = cirq.GridQubit(5, 4)
settings = {"qubit": qubit, "num_points": 3, "max_delay": cirq.Duration(micros=70), "repetitions": 20_000}

t1 = cirq.experiments.t1_decay(sampler, **settings).data
kinds = cirq.experiments.t2_decay_experiment.ExperimentType
t2 = {
    kind.name: cirq.experiments.t2_decay(sampler, experiment_type=kind, num_pulses=pulses, **settings)
    for kind, pulses in [(kinds.RAMSEY, None), (kinds.HAHN_ECHO, None), (kinds.CPMG, [1, 2])]
}


def coherence(result):
    """The length of the Bloch vector in the plane, for each delay and number of pulses in turn."""
    x, y = result.expectation_pauli_x["value"], result.expectation_pauli_y["value"]
    return ((x**2 + y**2) ** 0.5).tolist()


print(
    json.dumps(
        {
            "delays": t1["delay_ns"].tolist(),
            "excited": (t1["true_count"] / settings["repetitions"]).tolist(),
            **{name: coherence(result) for name, result in t2.items()},
        }
    )
)
