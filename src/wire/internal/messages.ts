/** Bytes to messages and back, for the codecs: failures are refusals, and input is measured before it takes memory. */
import protobuf from "protobufjs/light.js"
import { Buffer, gunzip as inflate } from "../../host/Bytes.ts"
import type { Any } from "../generated/wellKnown.ts"
import type { Init, MessageType } from "../MessageType.ts"
import { WireError } from "../WireError.ts"
import { malformed, quote, tooLarge } from "./failure.ts"
import { budget, defaultLimits, type Limits, type Spend } from "./limits.ts"
import { reflect } from "./messageType.ts"

const LENGTH_DELIMITED = 2
const LIST_ITEM = 1 / 8
const bytesPerItem: Readonly<Record<string, number>> = { double: 8, float: 4 }

/** An empty message is two bytes on the wire and a hundred times that in memory, so size alone is no guard. */
const countMessages = (type: protobuf.Type, bytes: Uint8Array, spend: Spend): void => {
  const reader = protobuf.Reader.create(bytes)
  while (reader.pos < reader.len) {
    const tag = reader.uint32()
    const field = type.fieldsById[tag >>> 3]?.resolve() as protobuf.Field | undefined
    if (field?.repeated) spend(LIST_ITEM)
    if (field === undefined || (tag & 7) !== LENGTH_DELIMITED) {
      reader.skipType(tag & 7)
      continue
    }
    const content = reader.bytes()
    if (field.map) spend(1 + content.length / 2)
    else if (field.resolvedType instanceof protobuf.Type) {
      spend(1)
      countMessages(field.resolvedType, content, spend)
    } else if (field.repeated && field.type !== "string" && field.type !== "bytes") {
      spend((LIST_ITEM * content.length) / (bytesPerItem[field.type] ?? 1))
    }
  }
}

const overSize = (maxBytes: number): never =>
  tooLarge(`The payload is over the limit of ${maxBytes} bytes. Split it into smaller ones.`, maxBytes)

const reading = <A>(type: { readonly name: string }, read: () => A): A => {
  try {
    return read()
  } catch (cause) {
    if (cause instanceof WireError) throw cause
    return malformed(`The bytes are not a ${type.name} message: ${(cause as Error).message}.`)
  }
}

const checkSize = (type: { readonly name: string }, bytes: Uint8Array, { maxBytes, maxMessages }: Limits): void => {
  if (bytes.length > maxBytes) overSize(maxBytes)
  if (bytes.length <= maxMessages) return
  const refusal = `The payload is over the limit of ${maxMessages} messages. Split it into smaller ones.`
  countMessages(reflect(type.name), bytes, budget(maxMessages, refusal))
}

export const readMessage = <T>(type: MessageType<T>, bytes: Uint8Array, limits: Limits = defaultLimits): T =>
  reading(type, () => {
    checkSize(type, bytes, limits)
    return type.decodeUnsafe(bytes)
  })

/** Reads a message but for one list, whose items stay bytes: a long list is best decoded an item at a time. */
export const readAround = <T>(
  type: MessageType<T>,
  listName: string,
  bytes: Uint8Array,
  limits: Limits
): { readonly rest: T; readonly items: Array<Uint8Array> } =>
  reading(type, () => {
    checkSize(type, bytes, limits)
    const itemTag = (reflect(type.name).fields[listName]!.id << 3) | LENGTH_DELIMITED
    const reader = protobuf.Reader.create(bytes)
    const items: Array<Uint8Array> = []
    const rest = Buffer.allocUnsafe(bytes.length)
    let length = 0
    while (reader.pos < reader.len) {
      const start = reader.pos
      const tag = reader.uint32()
      if (tag === itemTag) items.push(reader.bytes())
      else {
        rest.set(bytes.subarray(start, reader.skipType(tag & 7).pos), length)
        length += reader.pos - start
      }
    }
    return { rest: type.decodeUnsafe(rest.subarray(0, length)), items }
  })

export const writeMessage = <T>(type: MessageType<T>, message: Init<T>): Uint8Array => {
  try {
    return type.encode(message)
  } catch (cause) {
    return tooLarge(`The value is too large or too deeply nested for a protobuf message: ${(cause as Error).message}.`)
  }
}

/** A message that has been written in parts, as one item of a field of another. Nothing is copied. */
export const asField = (
  outer: { readonly name: string },
  fieldName: string,
  parts: ReadonlyArray<Uint8Array>
): Array<Uint8Array> => {
  const tag = (reflect(outer.name).fields[fieldName]!.id << 3) | LENGTH_DELIMITED
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  return [protobuf.Writer.create().uint32(tag).uint32(length).finish(), ...parts]
}

export const toAny = (type: { readonly name: string }, value: Uint8Array): Any => ({
  typeUrl: `type.googleapis.com/${type.name}`,
  value
})

export const unexpected = (wanted: string, any: Any | undefined): never =>
  malformed(`Expected a ${wanted}, but found ${any?.typeUrl ? quote(any.typeUrl) : "nothing"}.`)

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b

export const gunzip = (bytes: Uint8Array, { maxBytes }: Limits): Uint8Array => {
  try {
    return inflate(bytes, Math.min(maxBytes, 2 ** 31))
  } catch (cause) {
    if (cause instanceof RangeError) return overSize(maxBytes)
    return malformed(`The gzip data is damaged: ${(cause as Error).message}.`)
  }
}
