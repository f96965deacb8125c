"""Given an endpoint and a step: "show" sends a job and dies once it has seen it, and "fetch" gets that job's result."""

import os
import sys
import time

import cirq
from cirq_google.engine import EngineException

from connect import connect

engine = connect(sys.argv[1], "p")
if sys.argv[2] == "fetch":
    print(int(engine.get_program("seen").get_job("seen").results()[0].records["m"].item()))
    sys.exit()

q = cirq.GridQubit(5, 3)
circuit = cirq.Circuit(cirq.X(q), cirq.measure(q, key="m"))
job = engine.run_sweep(circuit, program_id="seen", job_id="seen", processor_id="simulator")
while True:
    try:
        print(job.status(), flush=True)
        # An orderly exit would let Cirq cancel the job.
        os._exit(0)
    except EngineException:
        # The unary call has overtaken the request on the stream.
        time.sleep(0.05)
