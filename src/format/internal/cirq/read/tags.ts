import * as Tag from "../../../../circuit/Tag.ts"
import { Buffer } from "../../../../host/Bytes.ts"
import { literalText, printJson } from "../json.ts"
import { carriedTags, jsonTag, plainTags } from "../names.ts"
import { definitions, references } from "./document.ts"
import { kind, type Node, type Readers } from "./node.ts"
import { paramReaders } from "./numbers.ts"

const bytes = (node: Node): Uint8Array => {
  const decoded = Buffer.from(node.text(), "base64")
  return decoded.toString("base64") === node.value ? new Uint8Array(decoded) : node.expected("base64 text")
}

const opaqueReaders: Readers<Tag.Opaque> = {
  "effect_quantum.Opaque": (node) => ({
    _tag: "Opaque",
    type: node.field("type").text(),
    bytes: bytes(node.field("base64"))
  })
}

const opaqueKind = kind("an opaque value", opaqueReaders)

const argumentKind = kind<Tag.Argument>("an argument", {
  ...paramReaders,
  ...opaqueReaders,
  "effect_quantum.Bytes": (node) => bytes(node.field("base64"))
})

/** Text, a number or a flag, in a place where the noun could also be an object. */
export const scalar = (node: Node, noun: string): string | number | boolean => {
  const { value } = node
  if (typeof value === "string" || typeof value === "boolean" || typeof value === "number") return value
  return Number(literalText(value) ?? node.expected(noun))
}

const argument = (node: Node): Tag.Argument => {
  if (node.value === null) return null
  if (Array.isArray(node.value)) return node.list(argument)
  return node.type === undefined ? scalar(node, argumentKind.noun) : node.as(argumentKind)
}

/** The arguments of an internal gate or tag as Cirq writes them: beside the object's own fields. */
export const inlineArguments = (node: Node, ...ownFields: ReadonlyArray<string>): Record<string, Tag.Argument> =>
  Object.fromEntries(node.entries(argument, ["cirq_type", ...ownFields]))

/** The arguments as our own types hold them, where any name will do. */
export const listedArguments = (
  node: Node
): { args: Record<string, Tag.Argument>; customArgs: Record<string, Tag.Opaque> } => ({
  args: Object.fromEntries(node.field("args").pairs((name) => name.text(), argument)),
  customArgs: Object.fromEntries(
    node.field("custom_args").pairs(
      (name) => name.text(),
      (value) => value.as(opaqueKind)
    )
  )
})

const origin = (node: Node): { name: string; package: string } => ({
  name: node.field("name").text(),
  package: node.field("package").text()
})

export const tagReaders: Readers<Tag.Tag> = {
  ...Object.fromEntries(plainTags.map((_tag) => [`${_tag}Tag`, () => ({ _tag })])),
  ...Object.fromEntries(
    carriedTags.types.map((name) => [
      name,
      (node: Node) => Tag.internal({ name, package: carriedTags.package, args: inlineArguments(node) })
    ])
  ),
  CalibrationTag: (node) => Tag.calibration(node.field("token").text()),
  InternalTag: (node) => Tag.internal({ ...origin(node), args: inlineArguments(node, "name", "package") }),
  "effect_quantum.InternalTag": (node) => Tag.internal({ ...origin(node), ...listedArguments(node) }),
  "effect_quantum.DynamicalDecouplingTag": (node) => Tag.dynamicalDecoupling(node.field("protocol").text())
}

const tagKind = kind("a tag", tagReaders)

// Cirq shares only circuits, and the text of a reference would mean nothing outside its document.
const sharedTagKind = kind<Tag.Tag>("a tag", { ...tagReaders, FrozenCircuit: (node) => asJson(node) })

const asJson = (node: Node): Tag.Tag => {
  const json = printJson(node.value, 0)
  node.countValues(json.length)
  return Tag.internal({ ...jsonTag, args: { json } })
}

const tag = (node: Node): Tag.Tag => {
  const { type, value } = node
  if (type !== undefined && tagKind.readers.has(type)) return node.as(tagKind)
  if (type !== undefined && (definitions.has(type) || references.has(type))) return node.as(sharedTagKind)
  return typeof value !== "object" || literalText(value) !== undefined ? scalar(node, tagKind.noun) : asJson(node)
}

/** The tags of an operation, a moment or a circuit. */
export const tagsOf = (node: Node): Array<Tag.Tag> => node.optional("tags")?.list(tag) ?? []
