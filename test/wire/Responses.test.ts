import { expect, it } from "vitest"
import { Api } from "../../src/wire/index.ts"
import { encodeStreamed, encodeUnary } from "../../src/wire/Responses.ts"

it.each([0, 2 ** 16 - 1, 2 ** 16, 2 ** 21 - 1, 2 ** 21])("writes a result of %i bytes as protobufjs does", (length) => {
  const value = new Uint8Array(length).map((_, at) => at % 251)
  const result = { parent: "projects/θ/programs/p/jobs/j", result: { typeUrl: "type.googleapis.com/a.B", value } }
  const streamed = { messageId: "7", result }
  expect(Buffer.compare(encodeUnary(Api.QuantumResult, result), Api.QuantumResult.encode(result))).toBe(0)
  expect(Buffer.compare(encodeStreamed(streamed), Api.QuantumRunStreamResponse.encode(streamed))).toBe(0)
})
