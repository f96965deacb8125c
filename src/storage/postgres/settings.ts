/** Turns libpq's parameters into the ways to reach a server, with libpq's defaults and the files that it reads. */
import { existsSync, readFileSync, statSync } from "node:fs"
import { isIP, type NetConnectOpts } from "node:net"
import { homedir, userInfo } from "node:os"
import { join } from "node:path"
import { type ConnectionOptions, createSecureContext, type SecureVersion } from "node:tls"
import { rootMessage } from "../SqlFailure.ts"
import { type Environment, InvalidConnection, type Parameters, readParameters } from "./parameters.ts"

/** One way to reach the server. */
export interface Route {
  readonly address: NetConnectOpts
  /** Without this, the connection is in plain text. */
  readonly tls?: ConnectionOptions | undefined
}

/** What it takes to open a session. */
export interface Settings {
  /** To be tried in order. */
  readonly routes: ReadonlyArray<Route>
  readonly user: string
  readonly password: string | undefined
  readonly database: string
  readonly applicationName: string
  readonly options: string | undefined
  readonly connectSeconds: number
}

const CONNECT_SECONDS = 5
const KEEPALIVE_SECONDS = 10
/** Where the common builds of libpq look for the server's socket when no host is given. */
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"]

const isWindows = process.platform === "win32"

const defaultFile = (name: string, environment: Environment): string =>
  isWindows
    ? join(environment.APPDATA ?? "", "postgresql", name === "pgpass" ? "pgpass.conf" : name)
    : join(environment.HOME || homedir(), name === "pgpass" ? ".pgpass" : `.postgresql/${name}`)

const read = (parameter: string, file: string): string => {
  try {
    return readFileSync(file, "utf8")
  } catch (cause) {
    throw new InvalidConnection(`Cannot read the database's ${parameter}: ${rootMessage(cause)}. Check the path.`)
  }
}

const readIfThere = (parameter: string, file: string): string | undefined =>
  existsSync(file) ? read(parameter, file) : undefined

const systemUser = (environment: Environment): string => {
  try {
    return userInfo().username
  } catch {
    // A container may run as a user id that has no name.
    if (environment.USER) return environment.USER
    throw new InvalidConnection("This process's user has no name. Give a user in the database's URL, or set PGUSER.")
  }
}

/** The password of the first line of a password file that matches. As in libpq, a file open to others is not used. */
const passwordIn = (file: string, wanted: ReadonlyArray<string>): string | undefined => {
  if (!existsSync(file) || (!isWindows && (statSync(file).mode & 0o077) !== 0)) return undefined
  const unescaped = (field: string): string => field.replace(/\\(.)/g, "$1")
  for (const line of read("passfile", file).split(/\r?\n/)) {
    const fields = Array.from(`${line}:`.matchAll(/((?:\\.|[^:\\])*):/g), ([, field = ""]) => field)
    const password = fields[wanted.length]
    if (line.startsWith("#") || password === undefined) continue
    if (wanted.every((value, at) => fields[at] === "*" || unescaped(fields[at]!) === value)) return unescaped(password)
  }
  return undefined
}

/** Node reads only the first list of a text, so a file of several is cut up. */
const revocationsIn = (file: string): Array<string> | undefined =>
  readIfThere("sslcrl", file)?.split(/(?<=-----END X509 CRL-----)\s+(?=\S)/)

const tlsOptions = (given: Parameters, mode: string, host: string, environment: Environment): ConnectionOptions => {
  const fileOf = (name: "sslrootcert" | "sslcrl" | "sslcert" | "sslkey", usual: string): string =>
    given[name] ?? defaultFile(usual, environment)
  const mustVerify = mode.startsWith("verify-")
  const readRoots = mustVerify && given.sslrootcert !== undefined ? read : readIfThere
  const ca = given.sslrootcert === "system" ? undefined : readRoots("sslrootcert", fileOf("sslrootcert", "root.crt"))
  const cert = given.sslcertmode === "disable" ? undefined : readIfThere("sslcert", fileOf("sslcert", "postgresql.crt"))
  const context = {
    ca: ca === undefined ? undefined : [ca],
    crl: ca === undefined ? undefined : revocationsIn(fileOf("sslcrl", "root.crl")),
    cert,
    key: cert && read("sslkey", fileOf("sslkey", "postgresql.key")),
    passphrase: given.sslpassword,
    minVersion: given.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: given.ssl_max_protocol_version as SecureVersion | undefined
  }
  // Anyone can get a certificate from a public authority, so without roots of one's own the name is always checked.
  const checksName = mode === "verify-full" || ca === undefined
  try {
    return {
      secureContext: createSecureContext(context),
      host,
      servername: given.sslsni === "0" || isIP(host) ? "" : host,
      // In every mode, libpq verifies the chain if it finds root certificates.
      rejectUnauthorized: mustVerify || ca !== undefined,
      ...(checksName ? {} : { checkServerIdentity: () => undefined })
    }
  } catch (cause) {
    throw new InvalidConnection(
      `Cannot set up TLS to the database: ${rootMessage(cause)}. Check sslcert, sslkey, sslpassword and sslcrl.`
    )
  }
}

const routesOf = (given: Parameters, port: number, environment: Environment): Array<Route> => {
  const { host = given.hostaddr ?? "localhost", hostaddr } = given
  const { sslmode: mode = given.sslrootcert === "system" ? "verify-full" : "prefer" } = given
  if (given.sslrootcert === "system" && mode !== "verify-full") {
    throw new InvalidConnection("With sslrootcert=system, the database's sslmode must be verify-full.")
  }
  const socketIn = (folder: string): string => `${folder}/.s.PGSQL.${port}`
  if (hostaddr === undefined && host.startsWith("/")) return [{ address: { path: socketIn(host) } }]

  const idleSeconds = Number(given.keepalives_idle) > 0 ? Number(given.keepalives_idle) : KEEPALIVE_SECONDS
  const keepAlive = { keepAlive: Number(given.keepalives) !== 0, keepAliveInitialDelay: 1000 * idleSeconds }
  const plain = { address: { host: hostaddr ?? host, port, noDelay: true, ...keepAlive } }
  const secure = mode === "disable" ? plain : { ...plain, tls: tlsOptions(given, mode, host, environment) }
  const overTcp = mode === "allow" ? [plain, secure] : mode === "prefer" ? [secure, plain] : [secure]
  const sockets = (given.host ?? hostaddr) === undefined ? SOCKET_FOLDERS.map(socketIn).filter(existsSync) : []
  return [...sockets.slice(0, 1).map((path) => ({ address: { path } })), ...overTcp]
}

/** What a URL means in an environment. Throws `InvalidConnection`. */
export const readSettings = (url: string, environment: Environment): Settings => {
  const given = readParameters(url, environment)
  const { user = systemUser(environment), dbname: database = user } = given
  const port = Number(given.port ?? 5432)
  const host = given.host ?? given.hostaddr ?? "localhost"
  const entry = [host === SOCKET_FOLDERS[0] ? "localhost" : host, String(port), database, user]
  return {
    routes: routesOf(given, port, environment),
    user,
    password: given.password ?? passwordIn(given.passfile ?? defaultFile("pgpass", environment), entry),
    database,
    applicationName: given.application_name ?? given.fallback_application_name ?? "effect-quantum",
    options: given.options,
    connectSeconds: Number(given.connect_timeout) > 0 ? Number(given.connect_timeout) : CONNECT_SECONDS
  }
}
