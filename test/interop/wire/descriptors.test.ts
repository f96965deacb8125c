import protobuf from "protobufjs"
import { beforeAll, describe, expect, it } from "vitest"
import { EngineRpc } from "../../../src/wire/index.ts"
import { python } from "../python.ts"

type Described = Record<"messages" | "enums" | "methods", Record<string, unknown>>

const root = protobuf.Root.fromJSON(EngineRpc.descriptor())
const nameOf = (object: protobuf.ReflectionObject) => object.fullName.slice(1)

const everything = (scope: protobuf.NamespaceBase): Array<protobuf.ReflectionObject> =>
  scope.nestedArray.flatMap((child) => [child, ...("nestedArray" in child ? everything(child as protobuf.Type) : [])])

const shared = everything(root).filter((object) => !nameOf(object).startsWith("effect_quantum."))

/** The one field that we add to a message of Google's. */
const owner = root.lookupType("google.cloud.quantum.v1alpha1.QuantumJob").fields.owner

const labelOf = (field: protobuf.Field) => {
  if (field instanceof protobuf.MapField) return `map of ${field.keyType}`
  if (field.repeated) return "repeated"
  if (field.partOf && !field.partOf.isProto3Optional) return `oneof ${field.partOf.name}`
  return field.hasPresence ? "optional" : "plain"
}

const describeField = (field: protobuf.Field) => [
  field.name,
  [field.id, labelOf(field), field.resolvedType ? nameOf(field.resolvedType) : field.type]
]

describe("our schemas against cirq-google's descriptors", () => {
  let cirq: Described
  beforeAll(async () => {
    cirq = (await python.run("wire/descriptors.py", null)) as Described
  })

  it("have the same messages, with the same names, numbers, labels and types of fields", () => {
    const ours = shared
      .filter((object) => object instanceof protobuf.Type)
      .map((type) => [
        nameOf(type),
        Object.fromEntries(type.fieldsArray.filter((field) => field !== owner).map(describeField))
      ])
    // No payload refers to tunits' arrays.
    const theirs = Object.entries(cirq.messages).filter(([name]) => !/^tunits\.\w+Array$/.test(name))
    expect(Object.fromEntries(ours)).toEqual(Object.fromEntries(theirs))
  })

  it("have the same enums", () => {
    const ours = shared.filter((object) => object instanceof protobuf.Enum).map((e) => [nameOf(e), { ...e.values }])
    expect(Object.fromEntries(ours)).toEqual(cirq.enums)
  })

  it("have the same methods, in the service and in the table", () => {
    const inService = root
      .lookupService(EngineRpc.serviceName)
      .methodsArray.map((method) => [
        `/${EngineRpc.serviceName}/${method.name}`,
        [
          method.requestStream && method.responseStream ? "stream" : "unary",
          nameOf(method.resolvedRequestType!),
          nameOf(method.resolvedResponseType!)
        ]
      ])
    const inTable = [EngineRpc.streamMethod, ...Object.values(EngineRpc.unaryMethods)].map((method) => [
      method.path,
      ["routingField" in method ? "unary" : "stream", method.request.name, method.response.name]
    ])
    expect(Object.fromEntries(inService)).toEqual(cirq.methods)
    expect(Object.fromEntries(inTable)).toEqual(cirq.methods)
  })
})
