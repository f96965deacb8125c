/** gRPC has no status of its own for a message over a size limit. Only the text tells it from a quota or an outage. */
import type { RpcError, RpcStatus } from "../../wire/RpcError.ts"

/** The sizes in bytes, as far as the peer gave them. */
export interface Oversize {
  readonly needed: number | undefined
  readonly limit: number | undefined
}

/** What HTTP 413 becomes in one gRPC library or another. The other statuses may quote a user's own text. */
const ofProxies: ReadonlyArray<RpcStatus> = ["UNKNOWN", "INTERNAL", "UNAVAILABLE", "RESOURCE_EXHAUSTED"]

const wordings: ReadonlyArray<readonly [statuses: ReadonlyArray<RpcStatus>, text: RegExp]> = [
  // grpc-js, grpc-go and the C core, in both directions. After decompression they may give only the limit.
  [["RESOURCE_EXHAUSTED"], /larger than(?: max)? \((?<needed>\d+) vs\.? (?<limit>\d+)\)/],
  [["RESOURCE_EXHAUSTED"], /larger than(?:(?: max)? (?<limit>\d+))?/],
  // grpc-java on receiving, which was INTERNAL before its version 1.4, and on sending.
  [["RESOURCE_EXHAUSTED", "INTERNAL"], /exceeds maximum size(?::? (?<limit>\d+)(?:: (?<needed>\d+))?)?/],
  [["RESOURCE_EXHAUSTED"], /message too large (?<needed>\d+) > (?<limit>\d+)/],
  // tonic, in both directions.
  [["OUT_OF_RANGE", "RESOURCE_EXHAUSTED"], /too large: found (?<needed>\d+) bytes, the limit is: (?<limit>\d+)/],
  // A plain HTTP 413, as from nginx, in the words of grpc-js or of a gateway that passes it on.
  [ofProxies, /\bHTTP status code(?: received from server:)? 413\b/],
  // Envoy answers in gRPC, with the reason phrase of 413 as the text.
  [ofProxies, /^(?:413 )?(?:Payload|Content|Request Entity) Too Large\b/i]
]

const sizeIn = (digits: string | undefined): number | undefined => (digits === undefined ? undefined : Number(digits))

/** The sizes, if the error says that a message was over a limit of the engine, of a proxy or of this client. */
export const oversizeOf = ({ status, details }: RpcError): Oversize | undefined => {
  for (const [statuses, text] of wordings) {
    const match = statuses.includes(status) ? text.exec(details) : null
    if (match) return { needed: sizeIn(match.groups?.needed), limit: sizeIn(match.groups?.limit) }
  }
  return undefined
}

export const isOversize = (error: RpcError): boolean => oversizeOf(error) !== undefined
