"""Qiskit's and Cirq's compilers, on the couplings of willow_pink. Reading the circuit and setting up are not timed."""

from contextlib import suppress
from statistics import geometric_mean, median

from outcome import clocked

FIGURES = ("czCount", "depthCount", "seconds")


def outcome(runs_by_name):
    """The median figures of each circuit, and their geometric means. A run is those figures, then its measured bits."""
    figures = {}
    for at, figure in enumerate(FIGURES):
        medians = {f"{name}.{figure}": median(run[at] for run in runs) for name, runs in runs_by_name.items()}
        figures |= {**medians, f"mean.{figure}": geometric_mean(medians.values())}
    return figures, {"values": [runs[0][-1] for runs in runs_by_name.values()]}


def on_qiskit(given):
    from qiskit import qasm2
    from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

    couplings = CouplingMap(given.couplings)
    couplings.make_symmetric()

    def run(text, seed):
        circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        passes = generate_preset_pass_manager(
            3, coupling_map=couplings, basis_gates=["cz", "rz", "sx", "x"], seed_transpiler=seed
        )
        seconds, done = clocked(lambda: passes.run(circuit))
        counts = done.count_ops()
        return counts["cz"], done.depth(lambda each: each.operation.name == "cz"), seconds, counts["measure"]

    return outcome({name: [run(text, seed) for seed in range(given.seeds)] for name, text in given.circuits.items()})


def on_cirq(given):
    """Cirq's router takes no seed, so each circuit is compiled once."""
    import cirq
    from cirq.contrib.qasm_import import circuit_from_qasm
    from cirq_google.engine import virtual_engine_factory

    device = virtual_engine_factory.create_device_from_processor_id("willow_pink")
    router = cirq.RouteCQC(device.metadata.nx_graph)
    gateset = cirq.CZTargetGateset(preserve_moment_structure=False, additional_gates=[cirq.ResetChannel])

    def translated(circuit):
        return cirq.optimize_for_target_gateset(circuit, gateset=gateset)

    def routed(circuit):
        # The router can run out of swaps to try and raise IndexError. Another look-ahead then takes another way.
        for radius in (8, 4, 2):
            with suppress(IndexError):
                return router(circuit, lookahead_radius=radius)
        return router(circuit, lookahead_radius=1)

    def run(text):
        circuit = circuit_from_qasm(text)
        seconds, done = clocked(lambda: translated(routed(translated(circuit))))
        device.validate_circuit(done)
        czs = [each for each in done.all_operations() if each.gate == cirq.CZ]
        measured = sum(len(each.qubits) for each in done.all_operations() if cirq.is_measurement(each))
        return len(czs), len(cirq.Circuit(czs)), seconds, measured

    return outcome({name: [run(text)] for name, text in given.circuits.items()})
