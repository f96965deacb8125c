/** How a simulator names itself to a journal. Journals store the text, so a change of wording would orphan their results. */
import * as Effect from "effect/Effect"
import { ofNoise } from "../../sampler/Identity.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { Machine } from "./machine.ts"

/** Threads and the memory budget are left out, since they never change a result. */
export const identityOf = (kind: string, { settings, noise }: Machine): Effect.Effect<string, RunError> =>
  Effect.map(
    ofNoise(noise),
    (noisy) => `${kind} simulator (${settings.precision} precision, ${settings.fusion ? "" : "no "}fusion, ${noisy})`
  )
