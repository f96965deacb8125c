import { createRequire } from "node:module"
import * as NodeServices from "@effect/platform-node/NodeServices"
import * as CliConfig from "effect/cli/CliConfig"
import * as CliOutput from "effect/cli/CliOutput"
import * as Command from "effect/cli/Command"
import * as GlobalFlag from "effect/cli/GlobalFlag"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { amplitudes } from "./commands/amplitudes.ts"
import { compile } from "./commands/compile.ts"
import { convert } from "./commands/convert.ts"
import { draw } from "./commands/draw.ts"
import { jobs } from "./commands/jobs.ts"
import { journal } from "./commands/journal.ts"
import { processors } from "./commands/processors.ts"
import { run } from "./commands/run.ts"
import { serve } from "./commands/serve.ts"
import { token } from "./commands/token.ts"
import { worker } from "./commands/worker.ts"
import { layerNotes } from "./logging.ts"
import { presenter } from "./presenter.ts"
import { DONE, report } from "./report.ts"

const root = Command.make("effect-quantum").pipe(
  Command.withDescription("Run quantum circuits on a fast simulator, a virtual device or an engine server"),
  Command.withSubcommands([run, amplitudes, draw, convert, compile, serve, token, worker, processors, jobs, journal]),
  Command.withExamples([
    { command: "effect-quantum run rabi.json --sweep t=0:2:20", description: "Sample a sweep, and draw its curve" },
    { command: "effect-quantum run --help", description: "The flags of a command" }
  ])
)

const environment = Layer.mergeAll(
  NodeServices.layer,
  layerNotes,
  CliOutput.layerPresenter(presenter),
  CliConfig.layer({ builtIns: [GlobalFlag.Help, GlobalFlag.Version, GlobalFlag.Completions, GlobalFlag.LogLevel] })
)

const { version }: { version: string } = createRequire(import.meta.url)("../../package.json")

/** Runs a command line, reports what went wrong, and gives the exit code. */
export const program = (args: ReadonlyArray<string>): Effect.Effect<number> =>
  Command.runWith(root, { version })(args).pipe(
    Effect.provide(environment),
    Effect.matchCauseEffect({ onSuccess: () => Effect.succeed(DONE), onFailure: report })
  )
