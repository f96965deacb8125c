import { join } from "node:path"
import { Effect } from "effect"
import { Engine } from "../../../src/index.ts"
import { environmentWith } from "../../support/collector.ts"
import { start } from "../../support/program.ts"
import { connect } from "./postgres.ts"
import { until } from "./until.ts"

const main = join(import.meta.dirname, "../../../src/cli/main.ts")

const commandLineWith = (variables: Record<string, string>, wrapper: ReadonlyArray<string>, ...args: Array<string>) => {
  const [command, ...rest] = [...wrapper, process.execPath, main, ...args]
  return start(command!, rest, { env: environmentWith(variables) })
}

/** Starts the real command line. */
export const commandLine = (...args: Array<string>) => commandLineWith({}, [], ...args)

/** A line of a process's log. */
interface Logged {
  readonly message: unknown
  readonly annotations: { readonly job?: number; readonly chunk?: number }
}

/** The state of a job's chunks. A running one has been taken up and not stored. */
export interface Progress {
  readonly total: number
  readonly stored: number
  readonly running: number
}

const WORK_TABLES = [
  "engine_planners",
  "engine_plans",
  "engine_chunks",
  "engine_cluster_messages",
  "engine_cluster_replies"
]

/** Servers and workers on one database, as processes of the command line. */
export const makeCluster = (
  database: string,
  logLevel: "debug" | "warn" = "debug",
  variables: Record<string, string> = {}
) => {
  const { query, close } = connect(database)
  const programs: Array<ReturnType<typeof commandLine>> = []
  const logs: Array<() => string> = []
  const abandon = () => {
    for (const { child } of programs) child.kill("SIGKILL")
  }
  process.once("exit", abandon)

  const launch = async (wrapper: ReadonlyArray<string>, ...args: Array<string>) => {
    const program = commandLineWith(
      variables,
      wrapper,
      ...args,
      "--database",
      database,
      "--log-format",
      "json",
      "--log-level",
      logLevel
    )
    let log = ""
    program.child.stderr.on("data", (text) => {
      log += text
    })
    programs.push(program)
    logs.push(() => log)
    const [, host, port] = await program.prints(/listening on (.+):(\d+)\n/)
    return {
      host: host!,
      port: port!,
      endpoint: `${host}:${port}`,
      pid: program.child.pid!,
      signal: (signal: NodeJS.Signals) => void program.child.kill(signal),
      end: (signal: NodeJS.Signals) => {
        program.child.kill(signal)
        return program.finished
      },
      /** The chunks of a job that it has logged as stored, or as stopped. */
      chunks: (what: "Stored" | "Stopped", job: number) =>
        log
          .split("\n")
          .slice(0, -1)
          .filter((line) => line.includes(`"${what} a chunk"`))
          .map((line) => (JSON.parse(line) as Logged).annotations)
          .flatMap((annotations) => (annotations.job === job ? [annotations.chunk!] : []))
    }
  }

  /** Starts a worker through a command that runs another, such as `ip netns exec`. */
  const workerUnder = (wrapper: ReadonlyArray<string>, ...flags: Array<string>) =>
    launch(wrapper, "worker", ...(flags.includes("--threads") ? flags : ["--threads", "1", ...flags]))

  const count = async (from: string, ...values: Array<unknown>) =>
    (await query<{ count: number }>(`SELECT count(*)::int AS count FROM ${from}`, ...values))[0]!.count

  const progress = async (job: number): Promise<Progress> => {
    const [row] = await query<Progress>(
      `SELECT count(*)::int AS total, count(result)::int AS stored,
        count(*) FILTER (WHERE result IS NULL AND holders <> '{}')::int AS running FROM engine_chunks WHERE job_id = $1`,
      job
    )
    return row!
  }

  return {
    query,
    count,
    progress,
    serve: (...flags: Array<string>) =>
      launch([], "serve", "--cluster", ...(flags.includes("--port") ? flags : ["--port", "0", ...flags])),
    worker: (...flags: Array<string>) => workerUnder([], ...flags),
    workerUnder,
    /** Everything that its processes have logged. */
    log: () => logs.map((log) => log()).join(""),

    /** Waits until exactly this many workers are members, and hold all the shards between them. */
    settled: (workers: number) =>
      until(`${workers} workers share the shards`, async () => {
        const [locks] = await query<{ holders: number; shards: number }>(
          `SELECT count(DISTINCT pid)::int AS holders, count(*)::int AS shards FROM pg_locks WHERE locktype = 'advisory'
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`
        )
        return locks!.holders === workers && locks!.shards === (workers && 300)
      }),

    /** Runs `submit`, which starts one job, and gives that job's id in the database once it is there. */
    follow: async <A>(submit: () => Promise<A>) => {
      const latest = async () =>
        (await query<{ id: number }>("SELECT COALESCE(max(id), 0)::int AS id FROM engine_jobs"))[0]!.id
      const before = await latest()
      const outcome = submit()
      outcome.catch(() => {})
      const job = await until("the job is accepted", async () => (await latest()) > before && latest())
      return { job: job as number, outcome }
    },

    /** Waits until some chunks of a job are stored and others are running. */
    midway: (job: number) =>
      until("the job is under way", async () => {
        const { stored, running } = await progress(job)
        return stored >= 2 && running > 0
      }),

    tidied: () =>
      until("no plan, chunk or message is left", async () =>
        (await Promise.all(WORK_TABLES.map((table) => count(table)))).every((rows) => rows === 0)
      ),

    stop: async () => {
      process.off("exit", abandon)
      abandon()
      await Promise.all([close(), ...programs.map(({ finished }) => finished)])
    }
  }
}

export type Cluster = ReturnType<typeof makeCluster>
export type Member = Awaited<ReturnType<Cluster["worker"]>>

/** Uses the jobs of a server through a client of its own. */
export const withJobs = <A, E>(
  { endpoint }: { readonly endpoint: string },
  use: (jobs: Engine.Jobs) => Effect.Effect<A, E>
): Promise<A> =>
  Effect.runPromise(
    Effect.provide(
      Engine.Engine.use(({ jobs }) => use(jobs)),
      Engine.layer({ endpoint })
    )
  )
