// A user's program for Node, Bun or Deno. It does the parts that its arguments name, and prints what came of them.
import { Worker } from "node:worker_threads"
import { Effect, Layer } from "effect"
import { Engine, Journal, type Sampler } from "effect-quantum"
import { ClusterWorker, EngineServer } from "effect-quantum/server"
import { ScriptedSampler } from "effect-quantum/testing"
import { report, simulator, wideShots, workload } from "./workload.ts"

const served = (options: EngineServer.Options) =>
  EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layerSampler({ endpoint })).pipe(
    Layer.unwrap,
    Layer.provide(EngineServer.layer(options)),
    (layer) => Effect.provide(wideShots, layer)
  )

const journalled = (backend: Layer.Layer<Sampler.Sampler, unknown>) =>
  Effect.provide(wideShots, Layer.provide(Journal.layer("run.journal", { backend: "any" }), backend))

const database = process.env.DATABASE_URL!

const parts = {
  workload,
  server: served({}),
  sqlite: served({ database: "jobs.db" }),
  // The second backend would answer with zeros, so its shots must come from the file.
  journal: Effect.andThen(journalled(simulator), journalled(ScriptedSampler.layer())),
  postgres: served({ database }),
  cluster: Effect.suspend(() => Effect.provide(served({ database, cluster: true }), ClusterWorker.layer({ database })))
}

const tasksOnThreads = new Set<string>()
const { postMessage } = Worker.prototype
Worker.prototype.postMessage = function (command) {
  if (command.kind === "start") tasksOnThreads.add(command.name)
  postMessage.call(this, command)
}

const outcomeOf = (name: string) =>
  Effect.catch(parts[name], ({ _tag, reason, message }) => Effect.succeed(`${_tag} ${reason?._tag}: ${message}`))

report(Effect.all(Object.fromEntries(process.argv.slice(2).map((name) => [name, outcomeOf(name)])))).then((outcome) =>
  console.log(JSON.stringify({ ...outcome, tasksOnThreads: [...tasksOnThreads].sort() }))
)
