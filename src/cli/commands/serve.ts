import * as Config from "effect/Config"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Predicate from "effect/Predicate"
import * as Record from "effect/Record"
import { asDaemon } from "../daemon.ts"
import { readText } from "../files.ts"
import * as Flags from "../flags.ts"
import { hostedProcessors, processorFlags } from "../hostedProcessors.ts"
import { databaseLabel, layerLog, logFormat, runLogged } from "../logging.ts"
import * as Output from "../Output.ts"
import { layerOtlp } from "../otlp/layer.ts"
import { refuseGiven, UsageError } from "../UsageError.ts"
import * as Values from "../values.ts"

const flags = {
  host: Flags.text("host", "ADDRESS", "Default: 127.0.0.1; beyond loopback only with TLS and a token").pipe(
    Flag.withDefault("127.0.0.1")
  ),
  port: Flags.whole("port", "Default: 50051; 0 picks a free one", 0, 65_535).pipe(Flag.withDefault(50_051)),
  database: Flags.text(
    "database",
    "FILE|URL",
    "A SQLite file (default: effect-quantum.db), :memory: or postgres://…; also EFFECT_QUANTUM_DATABASE"
  ).pipe(Flag.withFallbackConfig(Config.String("EFFECT_QUANTUM_DATABASE")), Flag.withDefault("effect-quantum.db")),
  cluster: Flags.toggle("cluster", "Leave jobs to the workers on the same PostgreSQL database"),
  ...processorFlags,
  certificate: Flags.optional(Flags.text("tls-cert", "FILE", "The certificate chain (PEM)")),
  key: Flags.optional(Flags.text("tls-key", "FILE", "The certificate's private key (PEM)")),
  token: Flags.token,
  tokens: Flags.optional(
    Flags.text("tokens", "FILE", "Many tokens, each with its projects, share and limits; reloaded when it changes")
  ),
  allowInsecure: Flags.toggle("allow-insecure", "Listen beyond loopback without TLS or a token"),
  concurrency: Flags.optional(Flags.whole("concurrency", "Jobs running at once (default: 2)", 1, 256)),
  threads: Flags.threads,
  memoryBudget: Flags.memoryBudget,
  maxPendingJobs: Flags.optional(
    Flags.whole("max-pending-jobs", "Accepted jobs that have not ended (default: 10,000)", 1)
  ),
  maxBytes: Flags.optional(
    Flags.parsed("max-bytes", "SIZE", "Of a job's program or sweep (default: 32MiB)", Values.size)
  ),
  maxOperations: Flags.optional(Flags.whole("max-operations", "In one program (default: 1,000,000)", 1)),
  maxRunTime: Flags.optional(
    Flags.parsed("max-run-time", "TIME", "Fail a job that has run this long (default: 24h)", Values.duration)
  ),
  retention: Flags.optional(
    Flags.parsed("retention", "TIME", "Keep ended jobs this long (default: 30d)", Values.duration)
  ),
  metricsPort: Flags.optional(Flags.whole("metrics-port", "Serve Prometheus metrics on this loopback port", 0, 65_535)),
  logFormat
}

/** One message carries a program and a sweep. It keeps the default's room, within what gRPC can count. */
const messageBytesFor = (maxBytes: number): number => Math.min(Math.max(4 * maxBytes, 2 ** 27), 2 ** 31 - 1)

const handle = Effect.fnUntraced(function* (input: Command.Command.Config.Infer<typeof flags>) {
  const [certificate, key] = yield* Effect.all([readText(input.certificate), readText(input.key)])
  if ((certificate === undefined) !== (key === undefined)) {
    return yield* new UsageError({ message: "TLS needs both --tls-cert and --tls-key." })
  }
  const { host, port, database, token, allowInsecure, concurrency, threads, memoryBudget, metricsPort } = input
  const { maxPendingJobs, maxBytes, maxOperations } = input
  if (input.cluster) {
    yield* refuseGiven({ threads, "memory-budget": memoryBudget }, "with --cluster. Give it to each worker")
    yield* refuseGiven({ concurrency }, "with --cluster, where each worker's --threads decides")
  }
  const options = {
    ...(yield* hostedProcessors(input)),
    ...{ host, port, database, token, allowInsecure, concurrency, threads, memoryBudget },
    tokens: input.tokens,
    cluster: input.cluster,
    maxRunTime: input.maxRunTime,
    tls: certificate === undefined || key === undefined ? undefined : { certificate, key },
    limits: Record.filter({ maxPendingJobs, maxBytes, maxOperations }, Predicate.isNotUndefined),
    maxMessageBytes: maxBytes && messageBytesFor(maxBytes),
    retention: input.retention && { age: input.retention },
    metrics: metricsPort === undefined ? undefined : { port: metricsPort }
  }
  const { EngineServer, layer } = yield* Effect.promise(() => import("../../server/EngineServer.ts"))
  const announce = EngineServer.use(({ endpoint, metricsPort }) =>
    Output.write(
      `listening on ${endpoint}\n${metricsPort ? `metrics on http://127.0.0.1:${metricsPort}/metrics\n` : ""}`
    ).pipe(Effect.as({ endpoint, database: databaseLabel(database), cluster: input.cluster, pid: process.pid }))
  )
  return yield* runLogged("Server", layer(options), announce)
})

export const serve = Command.make("serve", flags, (input) =>
  handle(input).pipe(
    Effect.provide(Layer.provideMerge(layerOtlp("effect-quantum-server"), layerLog(input.logFormat))),
    asDaemon
  )
).pipe(
  Command.withDescription("Run an engine server, for this client and for Python's Cirq"),
  Command.withExamples([
    {
      command: "effect-quantum serve --database jobs.db",
      description: "On loopback, with jobs that survive a restart"
    },
    {
      command: "effect-quantum serve --host 0.0.0.0 --tls-cert chain.pem --tls-key key.pem",
      description: "For other machines, with the token in EFFECT_QUANTUM_TOKEN"
    },
    {
      command: "effect-quantum serve --tokens tokens.jsonl",
      description: 'For several teams, each with a token from "effect-quantum token"'
    },
    {
      command: "effect-quantum serve --cluster --database postgres://localhost/engine",
      description: 'With jobs run by any number of "effect-quantum worker" processes'
    }
  ])
)
