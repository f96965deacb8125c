/**
 * A plain page token is a row's id, and ids count the records of all projects. A tenant's page tokens are therefore
 * encrypted, under a key that lasts as long as the listener, and are good only for the listing that gave them.
 */
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import * as EngineRpc from "../../../wire/EngineRpc.ts"
import { CurrentGrant } from "./tenancy.ts"

const CIPHER = "aes-256-gcm"
const NONCE_BYTES = 12
const TAG_BYTES = 16
/** Every id is padded to this, since its length would tell its size. */
const ID_LENGTH = 16
/** No listing takes this, so the handlers refuse it as they do any page token that is not theirs. */
const UNREADABLE = "unreadable or expired"

const seal = (key: Buffer, listing: string, token: string): string => {
  const nonce = randomBytes(NONCE_BYTES)
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(listing))
  const body = Buffer.concat([cipher.update(token.padEnd(ID_LENGTH)), cipher.final()])
  return Buffer.concat([nonce, cipher.getAuthTag(), body]).toString("base64url")
}

const unseal = (key: Buffer, listing: string, token: string): string =>
  Result.try(() => {
    const bytes = Buffer.from(token, "base64url")
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES })
    decipher.setAAD(Buffer.from(listing)).setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES))
    return `${Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()])}`.trimEnd()
  }).pipe(Result.getOrElse(() => UNREADABLE))

/** Rewrites a field of a message, if it has that field and it is not empty. */
const rewrite = <Message>(message: Message, field: string, change: (token: string) => string): Message => {
  const token = Predicate.hasProperty(message, field) ? message[field] : undefined
  return typeof token === "string" && token !== "" ? { ...message, [field]: change(token) } : message
}

/** The same service, with sealed page tokens in the calls of tenants. */
export const withSealedPageTokens = (rpc: EngineRpc.Service): EngineRpc.Service => {
  const key = randomBytes(32)
  return EngineRpc.make({
    stream: rpc.quantumRunStream,
    unary: (name, method) => (request) =>
      CurrentGrant.use((grant) => {
        const call = EngineRpc.call(rpc, name)
        if (grant === undefined) return call(request)
        const listing = `${name} ${method.resource(request)}`
        return Effect.map(call(rewrite(request, "pageToken", (token) => unseal(key, listing, token))), (response) =>
          rewrite(response, "nextPageToken", (token) => seal(key, listing, token))
        )
      })
  })
}
