/** What a processor's sampler calls itself. It asks nothing of the engine, which may be away when a run is replayed. */
import * as Effect from "effect/Effect"
import type { Backend } from "../../sampler/Sampler.ts"
import type { Options } from "../ProcessorSampler.ts"
import { internals, type Wired } from "./service.ts"

/** How jobs are cut, queued and labelled changes no result, so it is no part of the identity. */
export const identityOf = (engine: Wired, options: Options): Backend["identity"] => {
  const { processor = "simulator", configName, runName, snapshotId, payload } = options
  const origin = engine[internals]?.origin?.(processor)
  if (origin === undefined) return undefined
  const settings = JSON.stringify({ project: engine.project, processor, configName, runName, snapshotId, payload })
  let known: string | undefined
  const find = Effect.map(origin, (where) => (known = `${where} ${settings}`))
  return Effect.suspend(() => (known === undefined ? find : Effect.succeed(known)))
}
