import { execFileSync, spawnSync } from "node:child_process"
import { once } from "node:events"
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as PgClient from "@effect/sql-pg/PgClient"
import { ManagedRuntime, Redacted } from "effect"
import { start, succeed } from "../../support/program.ts"
import { postgresBinaries } from "./binaries.ts"

export const PASSWORD = "not-for-any-log"

export const freePort = async (): Promise<number> => {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address() as AddressInfo
  await once(server.close(), "close")
  return port
}

/** PostgreSQL refuses to run as root. */
const unprivileged = () => {
  if (process.getuid?.() !== 0) return undefined
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"]))
  return { uid: id("-u"), gid: id("-g") }
}

/** A connection pool for looking into a database. */
export const connect = (url: string) => {
  const runtime = ManagedRuntime.make(PgClient.layer({ url: Redacted.make(url), maxConnections: 1 }))
  return {
    query: <Row extends object>(text: string, ...values: Array<unknown>) =>
      runtime.runPromise(PgClient.PgClient.use((sql) => sql.unsafe<Row>(text, values))),
    close: () => runtime.dispose()
  }
}

/**
 * A real PostgreSQL in a temporary folder, on a free port, that asks for a password. `files` are
 * written into its data folder before it starts.
 */
export const startPostgres = async (files: Record<string, string> = {}, host = "127.0.0.1") => {
  // The user's own settings would apply to every client that the tests start.
  for (const name of Object.keys(process.env)) if (name.startsWith("PG")) delete process.env[name]
  const folder = mkdtempSync(join(tmpdir(), "effect-quantum-postgres-"))
  const binaries = postgresBinaries()
  const user = unprivileged()
  if (user) chownSync(folder, user.uid, user.gid)
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: "C" } }
  writeFileSync(join(folder, "password"), PASSWORD, { mode: 0o644 })
  const setup = ["-D", "data", "-U", "engine", "-A", "scram-sha-256", "--pwfile", "password", "-E", "UTF8", "--no-sync"]
  await succeed(join(binaries, "initdb"), setup, options)
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(folder, "data", name), text, { mode: 0o600 })
    if (user) chownSync(join(folder, "data", name), user.uid, user.gid)
  }

  const port = await freePort()
  const urlOf = (database: string) => `postgres://engine:${PASSWORD}@${host}:${port}/${database}`
  let server: ReturnType<typeof start>
  let databases = 0

  const up = async () => {
    server = start(join(binaries, "postgres"), ["-D", "data", "-h", host, "-p", `${port}`, "-k", folder], options)
    await server.prints(/ready to accept connections/, "stderr")
  }

  /** Ends without a checkpoint, so that the next start has to recover from the log. */
  const crash = async () => {
    server.child.kill("SIGQUIT")
    await server.finished
  }

  const abandon = () => server.child.kill("SIGQUIT")
  process.once("exit", abandon)
  await up()

  return {
    up,
    port,
    /** Holds its Unix socket. */
    folder,
    pid: () => server.child.pid!,
    crash,
    /** Sends a signal to the server and to each of its own processes. */
    signal: (signal: "SIGSTOP" | "SIGCONT") => {
      server.child.kill(signal)
      const children = execFileSync("pgrep", ["-P", `${server.child.pid}`], { encoding: "utf8" })
      spawnSync("kill", ["-s", signal.slice(3), ...children.trim().split("\n")])
    },
    /** Gives the URL of an empty database. */
    createDatabase: async (settings = "") => {
      const name = `engine_${++databases}`
      const admin = connect(urlOf("postgres"))
      await admin.query(`CREATE DATABASE ${name} ${settings}`).finally(admin.close)
      return urlOf(name)
    },
    remove: async () => {
      process.off("exit", abandon)
      await crash()
      rmSync(folder, { recursive: true, force: true })
    }
  }
}

export type Postgres = Awaited<ReturnType<typeof startPostgres>>
