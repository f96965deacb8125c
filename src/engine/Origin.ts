/** What an `EngineRpc` can tell of the engine behind it without asking that engine. */
import type * as Effect from "effect/Effect"
import type { RunError } from "../sampler/RunError.ts"
import type * as EngineRpc from "../wire/EngineRpc.ts"

/** Text that names what decides the results of the processor with an id, or undefined if that cannot be told. */
export type Origin = (processor: string) => Effect.Effect<string, RunError> | undefined

/** A field, and not a service of its own, so that it stays with a spread of the calls and never strays to others. */
const field: unique symbol = Symbol("effect-quantum/engine/Origin")

type Marked = EngineRpc.Service & {
  readonly [field]?: { readonly origin: Origin; readonly address: string | undefined }
}

/** The same calls, marked with where they lead. Those that cross a network have an address, as `HOST:PORT`. */
export const withOrigin = (rpc: EngineRpc.Service, origin: Origin, address?: string): Marked => ({
  ...rpc,
  [field]: { origin, address }
})

/** Where some calls lead, if they are marked. */
export const originOf = (rpc: Marked): Origin | undefined => rpc[field]?.origin

/** The address that some calls go to, if they have one. It never holds a credential. */
export const addressOf = (rpc: Marked): string | undefined => rpc[field]?.address
