/** The entry point of a job's thread. It does one task, and is then ended. */
import * as Effect from "effect/Effect"
import { parent } from "../../../host/ThisThread.ts"
import type { Failure } from "../../JobStore.ts"
import { failureOf } from "../failure.ts"
import { ReportProgress } from "../progress.ts"
import type { Order, Report } from "./onThread.ts"
import { tasks } from "./tasks.ts"
import { observed } from "./telemetry.ts"

const { send, listen } = parent<Order>()
const report: (message: Report, transfers?: Array<ArrayBuffer>) => void = send

/** A result is handed over rather than copied, unless it shares its buffer with other things. */
const transfersOf = (value: unknown): Array<ArrayBuffer> =>
  value instanceof Uint8Array && value.byteLength === value.buffer.byteLength ? [value.buffer as ArrayBuffer] : []

listen(({ name, input }) => {
  const task = Effect.suspend((): Effect.Effect<object, Failure> => tasks[name](input as never))
  Effect.runFork(
    Effect.matchCause(
      Effect.provideService(observed(task, report), ReportProgress, (progress) =>
        report({ _tag: "Progress", progress })
      ),
      {
        onSuccess: (output) => report({ _tag: "Done", output }, Object.values(output).flatMap(transfersOf)),
        onFailure: (cause) => report({ _tag: "Failed", failure: failureOf(cause) })
      }
    )
  )
})
report({ _tag: "Started" })
