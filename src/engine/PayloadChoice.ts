/** Which payload a job travels in. Every client asks here: remote, virtual or under test, and the command line's. */
import * as Effect from "effect/Effect"
import { RunError } from "../sampler/RunError.ts"
import type { Form, Run } from "../wire/Payload.ts"

/** What a client knows of where its jobs go. */
export interface Receiver {
  /** Whether the engine is one of ours, which reads all three forms. Google's reads only `Standard`. */
  readonly takesSeeds: boolean
  /** A device takes only Cirq's `Program`. */
  readonly hasDevice: boolean
}

/** A processor by its id, or as it is given to an engine in this process. */
type Processor = string | { readonly id: string; readonly device?: unknown }

/** Of a bare id, any but `simulator` is taken for a device until the engine says otherwise. */
export const hasDevice = (processor: Processor): boolean =>
  typeof processor === "string" ? processor !== "simulator" : processor.device !== undefined

/** The form that loses least, of those that a processor on an engine of ours takes. */
export const richestForm = (hasDevice: boolean): Form => (hasDevice ? "Extended" : "Lossless")

/** The options of a client for a processor in this process, where nothing speaks for Cirq's form unless it is asked for. */
export const inProcess = (
  processor: Processor,
  asked: Form | undefined
): { readonly processor: string; readonly payload: Form } => ({
  processor: typeof processor === "string" ? processor : processor.id,
  payload: asked ?? richestForm(hasDevice(processor))
})

/** The form of a job of some runs. A seed that it cannot carry is refused or reported, never just dropped. */
export type Chooser = (runs: ReadonlyArray<Run>) => Effect.Effect<Form, RunError>

/** Chooses for the jobs of one caller, who is warned of a seed without effect only once. */
export const makeChooser = (asked: Form | undefined, { takesSeeds, hasDevice }: Receiver): Chooser => {
  let hasWarned = false
  return (runs) => {
    if (asked === undefined ? !hasDevice : asked !== "Standard") return Effect.succeed(asked ?? richestForm(hasDevice))
    if (runs.every((run) => run.seed === undefined || run.isSeedOptional)) return Effect.succeed("Standard")
    if (takesSeeds) {
      if (asked === undefined) return Effect.succeed(richestForm(hasDevice))
      const message = "The Standard payload cannot carry a seed. Leave out the seed, or the choice of payload."
      return Effect.fail(new RunError({ reason: { _tag: "Unsupported", message } }))
    }
    // A seeded program must still run unchanged on hardware.
    if (hasWarned) return Effect.succeed("Standard")
    hasWarned = true
    return Effect.as(Effect.logWarning("The seed has no effect: this engine's processors are hardware."), "Standard")
  }
}
