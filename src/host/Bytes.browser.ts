/** `Bytes.ts` for browsers, whose own hashes and gzip cannot be used synchronously. */

import { sha256 as algorithm } from "@noble/hashes/sha2.js"
// This is the npm package, not the module of Node.
import { Buffer } from "buffer"
import { gzip as deflate, Inflate } from "pako"
import type * as Node from "./Bytes.ts"

export { Buffer }

export const isUtf8 = (bytes: Uint8Array): boolean => {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes)
    return true
  } catch {
    return false
  }
}

const encoder = new TextEncoder()

export const sha256: typeof Node.sha256 = () => {
  const state = algorithm.create()
  const hash: Node.Hash = {
    update: (data) => {
      state.update(typeof data === "string" ? encoder.encode(data) : data)
      return hash
    },
    digest: (encoding) => {
      const bytes = Buffer.from(state.digest())
      if (encoding === "hex") return bytes.toString("hex")
      return bytes.toString("base64").replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")
    }
  }
  return hash
}

export const randomBelow: typeof Node.randomBelow = (end) =>
  Number(crypto.getRandomValues(new BigUint64Array(1))[0]! % BigInt(end))

export const gzip: typeof Node.gzip = (text, level = 6) => deflate(encoder.encode(text), { level })

export const gunzip: typeof Node.gunzip = (bytes, maxBytes, chunkSize = 2 ** 14) => {
  const inflater = new Inflate({ chunkSize })
  const chunks: Array<Uint8Array> = []
  let length = 0
  inflater.onData = (chunk) => {
    length += chunk.length
    if (length > maxBytes) throw new RangeError(`The content is over ${maxBytes} bytes`)
    chunks.push(chunk)
  }
  if (!inflater.push(bytes, true)) throw new Error(inflater.msg)
  return Buffer.concat(chunks)
}
