/**
 * The descriptors that gRPC reflection hands out. Those that protobufjs writes by itself lack their imports and break
 * protobuf's rules for maps and optional fields, so strict clients refuse them.
 */
import protobuf from "protobufjs"
import descriptor from "protobufjs/ext/descriptor.js"
import * as EngineRpc from "../../../wire/EngineRpc.ts"
import { healthProto } from "./health.ts"
import { parseProto } from "./standardService.ts"

type Definition = protobuf.ReflectionObject

/** Gives the full name of a type that a file uses, and notes the import. */
type Refer = (type: Definition) => string

const isPackage = (object: Definition): object is protobuf.Namespace => object.constructor === protobuf.Namespace

const topLevel = (object: Definition): Definition => (isPackage(object.parent!) ? object : topLevel(object.parent!))

/** One file for each package, except that the well-known types keep the files that clients know them by. */
const fileOf = (object: Definition): string => {
  const { name, parent } = topLevel(object)
  const folder = parent!.fullName.slice(1).replaceAll(".", "/")
  if (folder !== "google/protobuf") return `${folder}.proto`
  return `${folder}/${name.replace(/\B[A-Z]/g, "_$&").toLowerCase()}.proto`
}

const capitalised = (name: string): string => name.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase())

const valueType = ({ type, resolvedType }: protobuf.Field, refer: Refer) =>
  resolvedType
    ? { type: resolvedType instanceof protobuf.Enum ? "TYPE_ENUM" : "TYPE_MESSAGE", typeName: refer(resolvedType) }
    : { type: `TYPE_${type.toUpperCase()}` }

const describeMapEntry = (field: protobuf.Field & { readonly keyType: string }, refer: Refer) => ({
  name: `${capitalised(field.name)}Entry`,
  options: { mapEntry: true },
  field: [
    { name: "key", number: 1, label: "LABEL_OPTIONAL", type: `TYPE_${field.keyType.toUpperCase()}` },
    { name: "value", number: 2, label: "LABEL_OPTIONAL", ...valueType(field, refer) }
  ]
})

const isMap = (field: protobuf.Field): field is protobuf.Field & { readonly keyType: string } => field.map

const describeEnum = ({ name, values }: protobuf.Enum) => ({
  name,
  value: Object.entries(values).map(([name, number]) => ({ name, number }))
})

const describeMessage = (type: protobuf.Type, refer: Refer): object => {
  // The oneofs that stand for optional fields must come last.
  const oneofs = type.oneofsArray.toSorted((a, b) => Number(a.isProto3Optional) - Number(b.isProto3Optional))
  const { messageType, enumType } = describeAll(type.nestedArray, refer)
  return {
    name: type.name,
    oneofDecl: oneofs.map(({ name }) => ({ name })),
    enumType,
    nestedType: [...messageType, ...type.fieldsArray.filter(isMap).map((field) => describeMapEntry(field, refer))],
    field: type.fieldsArray.map((field) => ({
      name: field.name,
      number: field.id,
      label: field.repeated || field.map ? "LABEL_REPEATED" : "LABEL_OPTIONAL",
      ...(field.map
        ? { type: "TYPE_MESSAGE", typeName: `${type.fullName}.${capitalised(field.name)}Entry` }
        : valueType(field, refer)),
      ...(field.partOf && { oneofIndex: oneofs.indexOf(field.partOf), proto3Optional: field.partOf.isProto3Optional })
    }))
  }
}

const describeService = ({ name, methodsArray }: protobuf.Service, refer: Refer) => ({
  name,
  method: methodsArray.map((method) => ({
    name: method.name,
    inputType: refer(method.resolvedRequestType!),
    outputType: refer(method.resolvedResponseType!),
    clientStreaming: method.requestStream,
    serverStreaming: method.responseStream
  }))
})

const describeAll = (members: ReadonlyArray<Definition>, refer: Refer) => ({
  messageType: members.filter((each) => each instanceof protobuf.Type).map((type) => describeMessage(type, refer)),
  enumType: members.filter((each) => each instanceof protobuf.Enum).map(describeEnum),
  service: members.filter((each) => each instanceof protobuf.Service).map((each) => describeService(each, refer))
})

interface File {
  /** An encoded `FileDescriptorProto`. */
  readonly bytes: Uint8Array
  readonly imports: ReadonlySet<string>
}

const encodeFile = (name: string, members: ReadonlyArray<Definition>): File => {
  const imports = new Set<string>()
  const contents = describeAll(members, (type) => {
    imports.add(fileOf(type))
    return type.fullName
  })
  imports.delete(name)
  const file = descriptor.FileDescriptorProto.fromObject({
    ...contents,
    name,
    package: members[0]!.parent!.fullName.slice(1),
    syntax: members[0]!.toJSON().edition ?? "proto3",
    dependency: [...imports]
  })
  return { bytes: descriptor.FileDescriptorProto.encode(file).finish(), imports }
}

const definitionsIn = (scope: protobuf.Namespace): Array<Definition> =>
  scope.nestedArray.flatMap((child) => (isPackage(child) ? definitionsIn(child) : [child]))

/** A definition and all that it holds, by their full names. */
const symbolsOf = (object: Definition): Array<string> => {
  const name = object.fullName.slice(1)
  if (object instanceof protobuf.Enum) return [name, ...Object.keys(object.values).map((value) => `${name}.${value}`)]
  if (object instanceof protobuf.Service) return [name, ...object.methodsArray.flatMap(symbolsOf)]
  if (!(object instanceof protobuf.Type)) return [name]
  return [name, ...[...object.fieldsArray, ...object.oneofsArray, ...object.nestedArray].flatMap(symbolsOf)]
}

/** What a server can tell of its schemas. */
export interface Descriptors {
  readonly files: ReadonlyMap<string, File>
  /** The name of each symbol's file. */
  readonly symbols: ReadonlyMap<string, string>
  readonly services: ReadonlyArray<string>
}

/** Describes the engine, its payloads and the health service. */
export const describeServices = (): Descriptors => {
  const all = definitionsIn(parseProto(healthProto, protobuf.Root.fromJSON(EngineRpc.descriptor())).resolveAll())
  const membersOf = (file: string): Array<Definition> => all.filter((each) => fileOf(each) === file)
  return {
    files: new Map(Array.from(new Set(all.map(fileOf)), (name) => [name, encodeFile(name, membersOf(name))])),
    symbols: new Map(all.flatMap((each) => symbolsOf(each).map((symbol) => [symbol, fileOf(each)]))),
    services: all.filter((each) => each instanceof protobuf.Service).map(({ fullName }) => fullName.slice(1))
  }
}
