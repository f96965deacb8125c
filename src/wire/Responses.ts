/** Writes a response around a job's result with one copy of the result. The general writer makes three as it grows. */
import { Buffer } from "../host/Bytes.ts"
import * as Api from "./generated/api.ts"
import { Any } from "./generated/wellKnown.ts"
import { asField } from "./internal/messages.ts"
import type { Init, MessageType } from "./MessageType.ts"

/** Below this, the copies cost less than writing in parts does. */
const LARGE_BYTES = 2 ** 16

const inParts = ({ result, ...rest }: Init<Api.QuantumResult> = {}): Array<Uint8Array> | undefined => {
  if (!result?.value || result.value.length < LARGE_BYTES) return undefined
  const packed = [Any.encode({ typeUrl: result.typeUrl }), ...asField(Any, "value", [result.value])]
  return [Api.QuantumResult.encode(rest), ...asField(Api.QuantumResult, "result", packed)]
}

/** The bytes that `type.encode` gives, for the response of a unary call. */
export const encodeUnary = <A>(type: MessageType<A>, message: Init<A>): Uint8Array => {
  const parts = type.name === Api.QuantumResult.name ? inParts(message as Init<Api.QuantumResult>) : undefined
  return parts ? Buffer.concat(parts) : type.encode(message)
}

/** The bytes that `QuantumRunStreamResponse.encode` gives. */
export const encodeStreamed = (message: Init<Api.QuantumRunStreamResponse>): Uint8Array => {
  const type = Api.QuantumRunStreamResponse
  const parts = inParts(message.result)
  if (parts === undefined) return type.encode(message)
  return Buffer.concat([type.encode({ ...message, result: undefined }), ...asField(type, "result", parts)])
}
