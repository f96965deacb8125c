/** What tells how a protobuf message was saved, whatever its type. */
import * as Effect from "effect/Effect"
import protobuf from "protobufjs/light.js"
import { Buffer } from "../../host/Bytes.ts"

export const textFormat = Effect.promise(() => import("protobufjs/ext/textformat.js").then((module) => module.default))

export const head = (bytes: Uint8Array): string => Buffer.from(bytes.subarray(0, 64)).toString("latin1")

/** Whether the bytes are one of Cirq's messages inside an `Any`. */
export const isAny = (bytes: Uint8Array): boolean => /^\n.[\w.-]*\/cirq\./s.test(head(bytes))

/** Whether the bytes are a whole binary message that has one of the `telling` tags, and only tags that are allowed. */
export const hasOutline = (
  bytes: Uint8Array,
  telling: ReadonlyArray<number>,
  allowed?: ReadonlySet<number>
): boolean => {
  const reader = protobuf.Reader.create(bytes)
  let isTold = false
  try {
    while (reader.pos < reader.len) {
      const tag = reader.uint32()
      if (allowed?.has(tag) === false) return false
      isTold ||= telling.includes(tag)
      reader.skipType(tag & 7)
    }
  } catch {
    return false
  }
  return isTold
}
