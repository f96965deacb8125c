import * as Config from "effect/Config"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { asDaemon } from "../daemon.ts"
import * as Flags from "../flags.ts"
import { databaseLabel, layerLog, logFormat, runLogged } from "../logging.ts"
import * as Output from "../Output.ts"
import { layerOtlp } from "../otlp/layer.ts"

const flags = {
  database: Flag.Redacted("database").pipe(
    Flag.withMetavar("URL"),
    Flag.withDescription("The servers' postgres://…; prefer EFFECT_QUANTUM_DATABASE, which other users cannot see"),
    Flag.withFallbackConfig(Config.Redacted("EFFECT_QUANTUM_DATABASE"))
  ),
  host: Flags.optional(Flags.text("host", "ADDRESS", "Default: 127.0.0.1; beyond loopback only with --allow-insecure")),
  port: Flags.optional(Flags.whole("port", "Default: 0, which picks a free one", 0, 65_535)),
  advertise: Flags.optional(
    Flags.text("advertise", "HOST", "How servers and workers reach this one (default: --host)")
  ),
  allowInsecure: Flags.toggle("allow-insecure", "Listen beyond loopback, though the transport has no authentication"),
  threads: Flags.threads,
  memoryBudget: Flags.memoryBudget,
  logFormat
}

const handle = Effect.fnUntraced(function* (input: Command.Command.Config.Infer<typeof flags>) {
  const { ClusterWorker, layer } = yield* Effect.promise(() => import("../../server/ClusterWorker.ts"))
  const announce = ClusterWorker.use(({ host, port }) =>
    Output.write(`listening on ${host.includes(":") ? `[${host}]` : host}:${port}\n`).pipe(
      Effect.as({ host, port, database: databaseLabel(Redacted.value(input.database)), pid: process.pid })
    )
  )
  return yield* runLogged("Worker", layer(input), announce)
})

export const worker = Command.make("worker", flags, (input) =>
  handle(input).pipe(
    Effect.provide(Layer.provideMerge(layerOtlp("effect-quantum-worker"), layerLog(input.logFormat))),
    asDaemon
  )
).pipe(
  Command.withDescription('Run chunks of the jobs that "serve --cluster" accepts'),
  Command.withExamples([
    {
      command: "effect-quantum worker --database postgres://localhost/engine --threads 4",
      description: "On the same machine as the server"
    },
    {
      command: "effect-quantum worker --host 10.0.0.7 --port 34431 --allow-insecure",
      description: "On a private network, with the URL in EFFECT_QUANTUM_DATABASE"
    }
  ])
)
