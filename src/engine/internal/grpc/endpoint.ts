/** From the transport's options to a checked decision on where to connect, and with what protection. */
import * as Redacted from "effect/Redacted"
import { isIPv6, isLoopback as isLoopbackHost } from "../../../host/Address.ts"
import type { Options } from "../../GrpcTransport.ts"
import { checkSpan } from "../checks.ts"
import { invalid } from "../errors.ts"
import { messageLimit } from "../settings.ts"

/** Times are in milliseconds. */
export interface Endpoint {
  /** `host:port`, with an IPv6 address in brackets. */
  readonly address: string
  readonly isLoopback: boolean
  readonly isGoogle: boolean
  /** Undefined for plain text. */
  readonly tls: { readonly ca?: string | Uint8Array | undefined; readonly serverName?: string | undefined } | undefined
  readonly authorization: Redacted.Redacted<string> | "google" | undefined
  readonly keepaliveInterval: number
  readonly keepaliveTimeout: number
  readonly connectTimeout: number
  readonly maxMessageBytes: number
}

const parseAddress = (text: string): { readonly host: string; readonly address: string } => {
  const [, bracketed, plain, port = "443"] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text) ?? []
  const host = (bracketed ?? plain)?.toLowerCase()
  if (host === undefined || (bracketed && !isIPv6(host)) || Number(port) < 1 || Number(port) > 65535) {
    throw invalid(`The endpoint ${JSON.stringify(text)} is not of the form HOST:PORT, such as 127.0.0.1:50051.`)
  }
  return { host, address: `${bracketed ? `[${host}]` : host}:${port}` }
}

const authorizationOf = ({ token, credentials }: Options, isGoogle: boolean): Endpoint["authorization"] => {
  if (token === undefined) return (credentials ?? (isGoogle ? "google" : "none")) === "google" ? "google" : undefined
  if (credentials === "google") throw invalid("Give a token or ask for Google's credentials, but not both.")
  const secret = typeof token === "string" ? Redacted.make(token) : token
  if (/^[\x21-\x7e]+$/.test(Redacted.value(secret))) return secret
  throw invalid("A token must be printable ASCII, not empty, and without spaces or line breaks.")
}

/** A timer cannot be set for longer, and fires at once if it is. */
const LONGEST_TIMER = 2 ** 31 - 1

/** Throws on options that make no sense, or that would give a secret away. */
export const toEndpoint = (options: Options): Endpoint => {
  const { host, address } = parseAddress(options.endpoint)
  const isLoopback = isLoopbackHost(host)
  const isGoogle = /\.googleapis\.com\.?$/.test(host)
  const tls = options.tls ?? !isLoopback
  const authorization = authorizationOf(options, isGoogle)
  if (tls === false && !isLoopback && authorization !== undefined) {
    throw invalid(`Credentials are never sent in plain text to another machine. Use TLS for ${address}.`)
  }
  const timer = (what: string, input: Parameters<typeof checkSpan>[1]): number =>
    Math.min(Math.ceil(checkSpan(what, input)), LONGEST_TIMER)
  return {
    address,
    isLoopback,
    isGoogle,
    tls: tls === false ? undefined : tls === true ? {} : tls,
    authorization,
    keepaliveInterval: timer("keepalive.interval", options.keepalive?.interval ?? "60 seconds"),
    keepaliveTimeout: timer("keepalive.timeout", options.keepalive?.timeout ?? "20 seconds"),
    connectTimeout: timer("connectTimeout", options.connectTimeout ?? "5 seconds"),
    maxMessageBytes: messageLimit(options.maxMessageBytes)
  }
}
