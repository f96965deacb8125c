/** `channel.ts` for browsers, which cannot speak gRPC. */
import * as Effect from "effect/Effect"
import { RunError } from "../../../sampler/RunError.ts"
import type * as Node from "./channel.ts"

export const makeChannel: typeof Node.makeChannel = ({ address }) => {
  const message = `A browser cannot speak gRPC, so it cannot reach ${address}. Use Simulator.layer or VirtualEngine.layer, or call the engine from your own server.`
  return Effect.fail(new RunError({ reason: { _tag: "Unsupported", message } }))
}
