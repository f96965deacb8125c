/** Each URL is given both to the store and to `psql`, which is libpq, and they must come to the same session. */
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs"
import { userInfo } from "node:os"
import { dirname, join } from "node:path"
import { inspect } from "node:util"
import { Effect } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import { generate } from "selfsigned"
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { start } from "../support/program.ts"
import { postgresBinaries } from "./support/binaries.ts"
import { commandLine } from "./support/cluster.ts"
import { connect, PASSWORD, type Postgres, startPostgres } from "./support/postgres.ts"

const ODD_PASSWORD = "a+b#c?d:e"
const me = userInfo().username
const home = process.env.HOME!

const selfSigned = (commonName: string) =>
  generate([{ name: "commonName", value: commonName }], {
    algorithm: "sha256",
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames: [{ type: 2, value: commonName }] }
    ]
  })

let postgres: Postgres
let contents: Record<string, string>

beforeAll(async () => {
  const [server, stranger, client] = await Promise.all(["localhost", "stranger", "certified"].map(selfSigned))
  postgres = await startPostgres({
    "server.crt": server!.cert,
    "server.key": server!.private,
    "clients.crt": client!.cert,
    "postgresql.auto.conf": "ssl = on\nssl_ca_file = 'clients.crt'",
    "pg_hba.conf": [
      "hostssl all plain all reject",
      "hostnossl all secure,certified all reject",
      "hostssl all certified all cert",
      "host all all all scram-sha-256",
      "local all all scram-sha-256"
    ].join("\n")
  })
  const admin = connect(`postgres://engine:${PASSWORD}@127.0.0.1:${postgres.port}/postgres`)
  for (const user of new Set(["plain", "secure", "certified", "odd", me])) {
    await admin.query(`CREATE ROLE "${user}" LOGIN SUPERUSER PASSWORD '${user === "odd" ? ODD_PASSWORD : PASSWORD}'`)
  }
  await admin.query("CREATE DATABASE engine").finally(admin.close)
  contents = {
    root: server!.cert,
    stranger: stranger!.cert,
    cert: client!.cert,
    key: client!.private,
    passwords: `# A comment\nother:*:*:*:wrong\n*:*:*:odd:a+b#c?d\\:e\r\nlocalhost:${postgres.port}:engine:*:${PASSWORD}\n`
  }
  for (const [name, text] of Object.entries(contents)) writeFileSync(join(home, name), text, { mode: 0o600 })
})

afterAll(() => postgres?.remove())
afterEach(() => void vi.unstubAllEnvs())

const fill = (text: string) =>
  text
    .replaceAll("$AT", "$PW@localhost:$PORT/engine")
    .replaceAll("$PW", PASSWORD)
    .replaceAll("$PORT", `${postgres.port}`)
    .replaceAll("$SOCKETS", encodeURIComponent(postgres.folder))
    .replaceAll("~", home)

/** A name in capitals is a variable. Any other is a file in a new home folder, with the contents that it names. */
const arrange = (surroundings: Record<string, string>) => {
  const folder = mkdtempSync(join(home, "case-"))
  vi.stubEnv("HOME", folder)
  vi.stubEnv("USER", undefined)
  vi.stubEnv("PGAPPNAME", "test")
  for (const [name, value] of Object.entries(surroundings)) {
    if (name.startsWith("PG")) vi.stubEnv(name, fill(value))
    else {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), contents[value]!, { mode: 0o600 })
    }
  }
}

const SESSION = `SELECT concat_ws(' ', current_user, CASE WHEN ssl THEN 'tls' WHEN inet_client_addr() IS NULL THEN 'socket'
  ELSE 'plain' END, current_database(), version, current_setting('application_name'), current_setting('work_mem')) AS session
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`

const ours = (url: string) =>
  SqlClient.use((sql) => sql.unsafe<{ session: string }>(SESSION)).pipe(
    Effect.provide(SqlJobStore.layerPostgres(fill(`postgres://${url}`))),
    Effect.match({
      onSuccess: ([row]) => row!.session,
      onFailure: (error) => {
        expect(inspect([error, error.cause], { depth: 10 })).not.toContain(PASSWORD)
        return `refused: ${error.message}`
      }
    }),
    Effect.runPromise
  )

const libpq = async (url: string) => {
  const args = ["-XAtw", "-c", SESSION, fill(`postgres://${url}`)]
  const { code, stdout } = await start(join(postgresBinaries(), "psql"), args).finished
  return code === 0 ? stdout.trim() : "refused"
}

describe("a PostgreSQL URL", () => {
  it.each<[string, string, Record<string, string>?]>([
    ["engine:$AT", "engine tls"],
    ["engine:$AT?sslmode=disable", "engine plain"],
    ["engine:$AT?sslmode=allow", "engine plain"],
    ["secure:$AT?sslmode=allow", "secure tls"],
    ["secure:$AT?sslmode=disable", "refused"],
    ["plain:$AT?sslmode=prefer", "plain plain"],
    ["plain:$AT?sslmode=require", "refused"],
    ["plain:$AT?ssl=true", "refused"],
    ["plain:$AT", "refused", { PGSSLMODE: "require" }],
    ["engine:$AT?sslmode=require", "engine tls", { PGSSLMODE: "disable" }],
    ["engine:$AT?sslmode=require&sslrootcert=~/stranger", "refused"],
    ["engine:$AT?sslmode=require", "refused", { ".postgresql/root.crt": "stranger" }],
    ["engine:$AT?sslmode=prefer&sslrootcert=~/stranger", "engine plain"],
    ["engine:$AT?sslmode=verify-full&sslrootcert=~/root", "engine tls"],
    ["engine:$AT?sslmode=verify-full", "engine tls", { ".postgresql/root.crt": "root" }],
    ["engine:$AT?sslmode=verify-full", "refused"],
    ["engine:$AT?sslmode=verify-ca&sslrootcert=~/missing", "refused"],
    ["engine:$AT?sslmode=verify-ca&sslrootcert=~/stranger", "refused"],
    ["engine:$AT?sslmode=verify-ca&host=127.0.0.1", "engine tls", { PGSSLROOTCERT: "~/root" }],
    ["engine:$AT?sslmode=verify-full&host=127.0.0.1", "refused", { PGSSLROOTCERT: "~/root" }],
    ["engine:$AT?sslmode=verify-full&hostaddr=127.0.0.1&sslsni=0", "engine tls", { PGSSLROOTCERT: "~/root" }],
    ["engine:$AT?ssl_max_protocol_version=TLSv1.2", "engine tls engine TLSv1.2"],
    ["engine:$AT?sslmode=", "refused"],
    ["certified:$AT?sslcert=~/cert&sslkey=~/key", "certified tls"],
    ["certified:$AT", "certified tls", { ".postgresql/postgresql.crt": "cert", ".postgresql/postgresql.key": "key" }],
    ["certified:$AT", "refused"],
    ["localhost/engine", `${me} tls`, { PGPORT: "$PORT", PGPASSWORD: "$PW" }],
    ["", "engine tls engine", { PGHOST: "localhost", PGPORT: "$PORT", PGUSER: "engine", PGPASSWORD: "$PW" }],
    ["engine:$AT", "engine tls", { PGUSER: "odd", PGPASSWORD: "wrong", PGDATABASE: "postgres" }],
    ["engine@localhost:$PORT", "engine tls", { ".pgpass": "passwords" }],
    ["engine@localhost:$PORT/postgres", "refused", { ".pgpass": "passwords" }],
    ["odd@localhost:$PORT/engine", "odd tls", { PGPASSFILE: "~/passwords" }],
    [`odd:${ODD_PASSWORD}@localhost:$PORT/engine`, "odd tls"],
    [`localhost:$PORT/engine?user=odd&password=${ODD_PASSWORD}`, "odd tls"],
    ["engine:$PW@$SOCKETS:$PORT/engine?sslmode=require", "engine socket"],
    ["engine:$PW@/engine?host=$SOCKETS&port=$PORT", "engine socket"],
    ["engine:$AT?options=-c%20work_mem%3D7MB&application_name=a+b", "engine tls engine TLSv1.3 a+b 7MB"],
    ["engine:$AT?target_session_attrs=read-write&connect_timeout=9&keepalives=0", "engine tls"]
  ])("means what it does to libpq: %s is %s, given %j", async (url, outcome, surroundings = {}) => {
    arrange(surroundings)
    const [session, theirs] = await Promise.all([ours(url), libpq(url)])
    expect(session.replace(/^refused.*/s, "refused")).toBe(theirs)
    expect(session.slice(0, outcome.length)).toBe(outcome)
  })

  it.each<[string, string, Record<string, string>?]>([
    ["engine:$AT?channel_binding=require", "channel_binding"],
    ["engine:$AT?target_session_attrs=standby", "target_session_attrs"],
    ["engine:$AT?schema=public", '"schema"'],
    ["engine:$AT?sslmode=require&sslrootcert=system", "sslrootcert=system"],
    ["engine:$AT?sslcert=~/cert&sslkey=~/missing", "sslkey"],
    ["engine:$AT?port=65536", "port"],
    ["engine:$PW@localhost:$PORT,localhost:$PORT/engine", "several hosts"],
    ["engine:$AT", "PGSERVICE", { PGSERVICE: "jobs" }],
    ["engine:$AT", "PGGSSENCMODE", { PGGSSENCMODE: "require" }],
    ["engine@localhost:$PORT/engine?password=a&$PW=b", "after its password"],
    ["engine:$PW%zz@localhost:$PORT/engine", "Percent-encode"]
  ])("is refused by name, and without its password: %s for %s", async (url, name, surroundings = {}) => {
    arrange(surroundings)
    expect(await ours(url)).toMatch(new RegExp(`^refused: .*${name}`))
  })

  it.each([
    "engine:$AT?options=-c+work_mem=7MB",
    "localhost:$PORT?user=engine&password=$PW&application_name=a@b&options=-cwork_mem=7MB"
  ])("may be looser than libpq allows, where its meaning is plain: %s", async (url) => {
    arrange({})
    expect(await ours(url)).toMatch(/^engine tls engine .* 7MB$/)
  })

  it("serves by the command line, and is logged without its password", async () => {
    arrange({})
    const url = fill("postgres://engine:$PW@/engine?host=$SOCKETS&port=$PORT")
    const server = commandLine("serve", "--port", "0", "--database", url)
    await server.prints(/Server started/, "stderr").finally(() => server.child.kill())
    const { stderr } = await server.finished
    expect(stderr).toContain("database=postgres:///engine ")
    expect(stderr).not.toContain(PASSWORD)
  })
})
