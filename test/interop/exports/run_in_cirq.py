"""Runs each Cirq JSON text, or Program in base64, for one shot. Gives its records, or the error as text."""

import base64
import json
import signal
import sys

import cirq
import cirq_google
from cirq_google.api import v2

CPU_SECONDS_EACH = 5


def load(kind, content):
    if kind == "json":
        return cirq.read_json(json_text=content)
    return cirq_google.CIRCUIT_SERIALIZER.deserialize(v2.program_pb2.Program.FromString(base64.b64decode(content)))


def give_up(*_):
    raise TimeoutError("A loop does not end.")


def run(kind, content):
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS_EACH)
    try:
        records = cirq.Simulator(seed=1).run(load(kind, content)).records
        return {key: shots[0].astype(int).tolist() for key, shots in records.items()}
    except Exception as error:
        return repr(error)[:300]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


signal.signal(signal.SIGVTALRM, give_up)
request = json.load(sys.stdin)
print(json.dumps([run(request["kind"], content) for content in request["files"]]))
