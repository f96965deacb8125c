"""Learns the server's schemas by reflection, as grpcurl does, and calls it with nothing but what it learnt."""

import json
import sys

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

channel = grpc.insecure_channel(json.load(sys.stdin), [("grpc.enable_http_proxy", 0)])
reflect = channel.stream_stream("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
pool = descriptor_pool.DescriptorPool()
learnt = {}
BY_NAME, BY_SYMBOL, FILES = 3, 4, 4


def values(message, number):
    return [field.data for field in UnknownFieldSet(Empty.FromString(message)) if field.field_number == number]


def learn(kind, name):
    request = bytes([kind << 3 | 2, len(name)]) + name.encode()
    [response] = reflect(iter([request]))
    file = descriptor_pb2.FileDescriptorProto.FromString(values(values(response, FILES)[0], 1)[0])
    if file.name in learnt:
        assert learnt[file.name] == file, f"{file.name} came in two versions"
        return
    learnt[file.name] = file
    for dependency in file.dependency:
        learn(BY_NAME, dependency)
    pool.Add(file)


def call(service, name, /, **fields):
    learn(BY_SYMBOL, service)
    method = pool.FindServiceByName(service).methods_by_name[name]
    request, response = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
    return response.FromString(channel.unary_unary(f"/{service}/{name}")(request(**fields).SerializeToString()))


engine = "google.cloud.quantum.v1alpha1.QuantumEngineService"
processor = call(engine, "GetQuantumProcessor", name="projects/p/processors/rainbow")
for payload in ("cirq.google.api.v2.Program", "effect_quantum.v1.Program"):
    learn(BY_SYMBOL, payload)
device = message_factory.GetMessageClass(pool.FindMessageTypeByName(processor.device_spec.type_url.split("/")[1]))
json.dump(
    {
        "health": call("grpc.health.v1.Health", "Check", service=engine).status,
        "methods": len(pool.FindServiceByName(engine).methods),
        "qubits": len(device.FromString(processor.device_spec.value).valid_qubits),
    },
    sys.stdout,
)
