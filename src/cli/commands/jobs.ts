import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Job, JobRef, Jobs } from "../../engine/Engine.ts"
import * as Parquet from "../../format/Parquet.ts"
import type { DeadlineExceeded } from "../../runtime/DeadlineExceeded.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { FileError } from "../../wire/FileError.ts"
import { connectionFlags, endpointFlag, withEngine } from "../connection.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { writeList } from "../render/list.ts"
import { counted, row, table } from "../render/text.ts"
import { openResults, resultFlags } from "../showResults.ts"
import { UsageError } from "../UsageError.ts"

const shared = { timeout: Flags.timeout, endpoint: endpointFlag, ...connectionFlags }
const format = Flags.choice("format", "How to print", ["text", "json"])

const job = Argument.String("job").pipe(
  Argument.withDescription("A job's id, or PROGRAM/JOB"),
  Argument.map((text): JobRef => {
    const [programId, id] = text
      .split("/")
      .filter((part) => part !== "programs" && part !== "jobs")
      .slice(-2)
    return programId === undefined || id === undefined ? text : { programId, id }
  })
)

const withJobs = <A, E>(
  input: Command.Command.Config.Infer<typeof shared>,
  use: (jobs: Jobs) => Effect.Effect<A, E>
): Effect.Effect<A, E | RunError | FileError | DeadlineExceeded> =>
  withEngine(input.endpoint, input, (engine) => use(engine.jobs)).pipe(Flags.within(input.timeout))

const timeText = (time: DateTime.Utc | undefined): string => (time ? DateTime.formatIso(time) : "")

const states = ["READY", "RUNNING", "CANCELLING", "CANCELLED", "SUCCESS", "FAILURE"] as const

const LIST_WIDTHS = [34, 10, 12, 24]

const listLine = (each: Job): string =>
  row([each.id, each.state, each.processor ?? "", timeText(each.createdAt)], LIST_WIDTHS)

const list = Command.make(
  "list",
  {
    states: Flags.repeated(
      Flag.Literals("state", states).pipe(Flag.withDescription("Only jobs in this state; repeatable"))
    ),
    limit: Flags.optional(Flags.whole("limit", "At most this many", 1)),
    format,
    ...shared
  },
  (input) =>
    withJobs(input, (jobs) => {
      const all = jobs.list({ states: input.states.length > 0 ? input.states : undefined })
      const found = input.limit === undefined ? all : Stream.take(all, input.limit)
      const heading = row(["ID", "STATE", "PROCESSOR", "CREATED"], LIST_WIDTHS)
      return writeList(found, input.format, { name: "jobs", heading, line: listLine, json: (each) => each })
    })
).pipe(Command.withDescription("List jobs"))

const progressFields = ({ progress, state }: Job): Record<string, string | undefined> => {
  if (progress === undefined) return {}
  const { circuits, qubits, points, repetitions, fractionDone, jobsAhead } = progress
  const size = [
    ...(circuits > 1 ? [counted(circuits, "circuit")] : []),
    ...(qubits === undefined ? [] : [counted(qubits, "qubit")]),
    counted(points, "point"),
    `${counted(repetitions, "shot")} a point`
  ]
  return {
    // The server cannot tell the size of a very large job before it runs.
    size: points > 0 ? size.join(", ") : undefined,
    progress: state === "RUNNING" ? `${Math.floor(100 * fractionDone)}%` : undefined,
    queue: jobsAhead === undefined ? undefined : `place ${jobsAhead + 1}, with ${counted(jobsAhead, "job")} ahead`
  }
}

const details = (each: Job): string => {
  const fields = {
    id: each.id,
    program: each.programId,
    state: each.state,
    ...progressFields(each),
    failure: each.failure && `${each.failure.code}: ${each.failure.message}`,
    processor: each.processor,
    priority: String(each.priority),
    description: each.description,
    labels: Object.entries(each.labels)
      .map((label) => label.join("="))
      .join(", "),
    created: timeText(each.createdAt),
    started: timeText(each.startedAt),
    finished: timeText(each.finishedAt)
  }
  return table(Object.entries(fields).flatMap(([name, value]) => (value ? [[name, value]] : [])))
}

const show = Command.make("show", { job, format, ...shared }, (input) =>
  Effect.flatMap(
    withJobs(input, (jobs) => jobs.get(input.job)),
    (found) => Output.write(input.format === "json" ? `${JSON.stringify(found)}\n` : details(found))
  )
).pipe(Command.withDescription("Show a job's state, size, progress and place in the queue"))

const result = Command.make(
  "result",
  {
    job,
    circuit: Flags.optional(Flags.whole("circuit", "Which circuit of a batch, from 0", 0)),
    ...resultFlags,
    ...shared
  },
  Effect.fnUntraced(function* (input) {
    const showResults = yield* openResults(input)
    const batch = yield* withJobs(input, (jobs) => jobs.results(input.job))
    const results = input.circuit === undefined && batch.length > 1 ? undefined : batch[input.circuit ?? 0]
    if (results === undefined) {
      return yield* new UsageError({
        message: `Choose one of the job's results with --circuit 0 to ${batch.length - 1}.`
      })
    }
    const stream = Stream.fromArray(results)
    yield* showResults(stream, { points: results.length, keys: Parquet.keysIn(stream) })
  }, Effect.scoped)
).pipe(Command.withDescription("Wait for a job, and print its results; leaving does not cancel it"))

const cancel = Command.make("cancel", { job, ...shared }, (input) =>
  withJobs(input, (jobs) => Effect.andThen(jobs.cancel(input.job), jobs.get(input.job))).pipe(
    Effect.flatMap((found) => Output.write(listLine(found)))
  )
).pipe(Command.withDescription("Cancel a job, and print its state"))

export const jobs = Command.make("jobs").pipe(
  Command.withDescription("List, show, fetch and cancel a server's jobs"),
  Command.withSubcommands([list, show, result, cancel]),
  Command.withExamples([
    { command: "effect-quantum jobs list --state RUNNING --endpoint 127.0.0.1:50051" },
    { command: "effect-quantum jobs result JOB --format csv --endpoint 127.0.0.1:50051" }
  ])
)
