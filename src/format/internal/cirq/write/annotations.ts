import * as Condition from "../../../../circuit/Condition.ts"
import type * as Formula from "../../../../circuit/Formula.ts"
import * as Param from "../../../../circuit/Param.ts"
import type * as Tag from "../../../../circuit/Tag.ts"
import { Buffer } from "../../../../host/Bytes.ts"
import * as FormatLimits from "../../../FormatLimits.ts"
import { refuse } from "../../attempt.ts"
import { typed } from "../feedback/conditions.ts"
import { parseJson } from "../json.ts"
import { carriedTags, jsonTag, operatorTypes } from "../names.ts"
import { param, symbol } from "./numbers.ts"
import { number, type Typed, type Writer, wholeNumber } from "./writer.ts"

export const measurementKey = (key: string): Typed => {
  const path = key.split(":")
  return { cirq_type: "MeasurementKey", name: path.pop(), path }
}

const formula = (value: Formula.Formula): Typed => {
  switch (value._tag) {
    case "Constant":
      return typeof value.value === "bigint"
        ? { cirq_type: "sympy.Integer", i: wholeNumber(value.value) }
        : { cirq_type: "sympy.Float", approx: value.value }
    case "Value":
      return symbol(value.key)
    case "Digit": {
      const base = { cirq_type: "sympy.IndexedBase", args: [symbol(value.key)] }
      return { cirq_type: "sympy.Indexed", args: [base, { cirq_type: "sympy.Integer", i: value.position }] }
    }
    case "Apply": {
      const args = value.operands.map((operand) => formula(operand))
      return { cirq_type: operatorTypes[value.operator], args }
    }
  }
}

export const condition = (value: Condition.Condition, writer: Writer): Typed => {
  if (value._tag === "Formula") {
    return { cirq_type: "SympyCondition", expr: formula(writer.extensions ? value.formula : typed(value.formula)) }
  }
  const record = { key: measurementKey(value.key), index: value.index }
  if (value._tag === "BitMask") {
    const bitmask = value.mask === undefined ? null : wholeNumber(value.mask)
    return {
      cirq_type: "BitMaskKeyCondition",
      ...record,
      target_value: wholeNumber(value.target),
      equal_target: value.equal,
      bitmask
    }
  }
  // Cirq's reader drops the index of a KeyCondition, but keeps that of the bit mask with the same meaning.
  return value.index === -1 || writer.extensions
    ? { cirq_type: "KeyCondition", ...record }
    : condition(Condition.bitMask(value.key, { target: 0, equal: false, index: value.index }), writer)
}

const argument = (value: Tag.Argument, writer: Writer): unknown => {
  if (typeof value === "number" || Param.isExpression(value)) return param(value, writer)
  if (typeof value !== "object" || value === null) return value
  if (!(value instanceof Uint8Array || "_tag" in value)) return value.map((item) => argument(item, writer))
  writer.needExtensions(() => "bytes as the argument of an internal gate or tag")
  return value instanceof Uint8Array
    ? { cirq_type: "effect_quantum.Bytes", base64: Buffer.from(value).toString("base64") }
    : { cirq_type: "effect_quantum.Opaque", type: value.type, base64: Buffer.from(value.bytes).toString("base64") }
}

type Arguments = Pick<Extract<Tag.Known, { _tag: "Internal" }>, "name" | "args" | "customArgs">

/** An internal gate or tag. Cirq puts the arguments beside its own fields, so not every name can be had. */
export const withArguments = (own: Typed, { name, args, customArgs }: Arguments, writer: Writer): Typed => {
  const written = (values: Arguments["args"]): Array<[string, unknown]> =>
    Object.entries(values).map(([key, value]) => [key, argument(value, writer)])
  const [plain, custom] = [written(args), written(customArgs)]
  const clash = plain.find(([key]) => Object.hasOwn(own, key) || ["custom_args", "self", "#"].includes(key))
  if (clash === undefined && custom.length === 0) return { ...own, ...Object.fromEntries(plain) }
  writer.needExtensions(() => `the argument "${clash?.[0]}" of ${name}`)
  return { ...own, cirq_type: `effect_quantum.${own.cirq_type}`, args: plain, custom_args: custom }
}

/** Ends the writing of an object that matches no kind of value, such as a circuit's fields without its class. */
export const refusePlainObject = (_: never): never =>
  refuse(
    "Unsupported",
    "This object is not a value of the circuit model, or a list of them. Decode plain data with QuantumSchema first."
  )

/** The text of a tag that was read as JSON, unless it has shared values, whose keys belong to another document. */
const carriedJson = (value: Extract<Tag.Known, { _tag: "Internal" }>): string | undefined => {
  const { json } = value.args
  const isCarried = value.package === jsonTag.package && value.name === jsonTag.name && typeof json === "string"
  return isCarried && !/"cirq_type":"(VAL|REF|_Serialized\w+)"/.test(json) ? json : undefined
}

export const tag = (value: Tag.Tag, writer: Writer): unknown => {
  if (typeof value !== "object") return typeof value === "number" ? number(value) : value
  switch (value._tag) {
    case "Calibration":
      return { cirq_type: "CalibrationTag", token: value.token }
    case "DynamicalDecoupling":
      writer.needExtensions(() => "a dynamical decoupling tag")
      return { cirq_type: "effect_quantum.DynamicalDecouplingTag", protocol: value.protocol }
    case "Internal": {
      const { name } = value
      const json = writer.extensions ? undefined : carriedJson(value)
      if (json !== undefined) return parseJson(json, FormatLimits.Current.defaultValue())
      const isCarried = !writer.extensions && value.package === carriedTags.package && carriedTags.types.includes(name)
      return withArguments(
        isCarried ? { cirq_type: name } : { cirq_type: "InternalTag", name, package: value.package },
        value,
        writer
      )
    }
    case "Virtual":
    case "PhysicalZ":
    case "FSimViaModel":
    case "TwoPulseFSim":
    case "CompressDuration":
      return { cirq_type: `${value._tag}Tag` }
    default:
      return refusePlainObject(value)
  }
}

/** The `tags` field of an operation, a moment or a circuit, which is left out when there are none. */
export const tags = (values: ReadonlyArray<Tag.Tag>, writer: Writer): Array<unknown> | undefined =>
  values.length === 0 ? undefined : values.map((each) => tag(each, writer))
