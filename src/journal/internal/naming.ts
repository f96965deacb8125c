/** What makes two requests the same, and which of a program's equal requests is which. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { digestOf } from "../../circuit/Digest.ts"
import { OnDiscard } from "../../sampler/Delivery.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"

/** Names a request within a run of a program. */
export interface Claim {
  /** The hash of the circuit, the sweep, the repetitions, the seed and the positions. */
  readonly digest: string
  /** How many equal requests came before it. Two unseeded calls are two experiments. */
  readonly occurrence: number
}

const digestOfRequest = ({ circuit, sweep, repetitions, seed, firstPoint = 0, firstShot = 0 }: SampleRequest): string =>
  digestOf({ circuit, sweep, repetitions, seed, firstPoint, firstShot })

type Results = Stream.Stream<RunResult, RunError>

/**
 * A `sample` that counts equal requests as they start. One that fails, or of which the program saw no result, hands its
 * number to the next. So a retry carries on where it broke off, and the count does not depend on passing faults.
 */
export const claiming = (
  sample: (request: SampleRequest, claim: Claim) => Results
): ((request: SampleRequest) => Results) => {
  const counts = new Map<string, number>()
  const handedBack = new Map<string, Array<number>>()
  const claim = (digest: string): Claim => {
    const count = counts.get(digest) ?? 0
    const occurrence = handedBack.get(digest)?.shift() ?? count
    if (occurrence === count) counts.set(digest, count + 1)
    return { digest, occurrence }
  }
  const handBack = ({ digest, occurrence }: Claim): void => {
    const free = [...(handedBack.get(digest) ?? []), occurrence].sort((a, b) => a - b)
    handedBack.set(digest, free)
  }
  const sampleOnce = (request: SampleRequest, onDiscard: (listener: () => void) => void): Results => {
    const own = claim(digestOfRequest(request))
    let [isSpent, isDiscarded, hasEnded, isHandedBack] = [false, false, false, false]
    // A number is free only once its stream has ended, since two streams must never write the same request.
    const settle = (): void => {
      if (!hasEnded || isHandedBack || (isSpent && !isDiscarded)) return
      isHandedBack = true
      handBack(own)
    }
    onDiscard(() => {
      isDiscarded = true
      settle()
    })
    const end = Effect.sync(() => {
      hasEnded = true
      settle()
    })
    return sample(request, own).pipe(
      Stream.mapArray((results) => {
        isSpent = true
        return results
      }),
      // The stream's exit would also show a failure of its reader, who may have used the results.
      Stream.tapError(() => Effect.sync(() => (isSpent = false))),
      Stream.ensuring(end)
    )
  }
  return (request) =>
    request.sweep.length === 0
      ? Stream.empty
      : Stream.unwrap(OnDiscard.useSync((onDiscard) => Stream.suspend(() => sampleOnce(request, onDiscard))))
}
