import protobuf from "protobufjs"
import { beforeAll, describe, expect, it } from "vitest"
import { EngineRpc } from "../../../src/wire/index.ts"
import { prerelease } from "../prerelease/python.ts"
import { python } from "../python.ts"

type Described = Record<"messages" | "enums" | "methods", Record<string, unknown>>

const root = protobuf.Root.fromJSON(EngineRpc.descriptor())
const nameOf = (object: protobuf.ReflectionObject) => object.fullName.slice(1)

const everything = (scope: protobuf.NamespaceBase): Array<protobuf.ReflectionObject> =>
  scope.nestedArray.flatMap((child) => [child, ...("nestedArray" in child ? everything(child as protobuf.Type) : [])])

const shared = everything(root).filter((object) => !nameOf(object).startsWith("effect_quantum."))

/** The fields that we add to messages of Google's, which hold messages of our own. */
const added = shared
  .flatMap((object) => (object instanceof protobuf.Type ? object.fieldsArray : []))
  .filter((field) => field.type.includes("effect_quantum."))

/** The two calls of 1.8 that need Google's own compiler and records, and their messages. */
const served = (all: Record<string, unknown>) =>
  Object.fromEntries(Object.entries(all).filter(([name]) => !/Qec|AutomationRunHistory/.test(name)))

/** It is the same on the wire as Google's plain field. */
const orderBy = root.lookupType("google.cloud.quantum.v1alpha1.ListQuantumJobsRequest").fields.order_by

const labelOf = (field: protobuf.Field) => {
  if (field === orderBy) return "plain"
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
  let release: Described
  let whole: Described
  let cirq: Described
  beforeAll(async () => {
    ;[release, whole] = await Promise.all([python.run("wire/descriptors.py"), prerelease.run("../wire/descriptors.py")])
    cirq = { ...whole, messages: served(whole.messages), methods: served(whole.methods) }
  })

  it("follow 1.8, which changes nothing that 1.7 has", () => {
    expect(whole).toMatchObject(release)
  })

  it("add fields only under names and numbers that Google's leave free", () => {
    expect(added.map(({ name }) => name)).toContain("owner")
    for (const { parent, name, id } of added) {
      const theirs = whole.messages[nameOf(parent!)] as Record<string, [number]>
      expect(Object.entries(theirs).filter(([other, [number]]) => other === name || number === id)).toEqual([])
    }
  })

  it("have the same messages, with the same names, numbers, labels and types of fields", () => {
    const ours = shared
      .filter((object) => object instanceof protobuf.Type)
      .map((type) => [
        nameOf(type),
        Object.fromEntries(type.fieldsArray.filter((field) => !added.includes(field)).map(describeField))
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
