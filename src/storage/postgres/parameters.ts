/** Reads a `postgres://` URL and the `PG*` variables into libpq's connection parameters, by libpq's rules. */

/** A URL, a variable or a file that they name cannot be used. The message never holds any part of a password. */
export class InvalidConnection extends Error {}

/** Environment variables. */
export type Environment = Readonly<Record<string, string | undefined>>

interface Rule {
  /** Gives the value when the URL does not. */
  readonly variable?: string
  /** The values that can be honoured. Without a list, all can. */
  readonly only?: ReadonlyArray<string>
}

const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"]

/** Every parameter that libpq has. */
const rules = {
  host: { variable: "PGHOST" },
  hostaddr: { variable: "PGHOSTADDR" },
  port: { variable: "PGPORT" },
  dbname: { variable: "PGDATABASE" },
  user: { variable: "PGUSER" },
  password: { variable: "PGPASSWORD" },
  passfile: { variable: "PGPASSFILE" },
  options: { variable: "PGOPTIONS" },
  application_name: { variable: "PGAPPNAME" },
  fallback_application_name: {},
  connect_timeout: { variable: "PGCONNECT_TIMEOUT" },
  client_encoding: { variable: "PGCLIENTENCODING", only: ["UTF8", "UTF-8", "utf8", "utf-8", "auto"] },
  keepalives: {},
  keepalives_idle: {},
  sslmode: { variable: "PGSSLMODE", only: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] },
  sslrootcert: { variable: "PGSSLROOTCERT" },
  sslcrl: { variable: "PGSSLCRL" },
  sslcert: { variable: "PGSSLCERT" },
  sslkey: { variable: "PGSSLKEY" },
  sslpassword: {},
  sslsni: { variable: "PGSSLSNI", only: ["0", "1"] },
  sslcertmode: { variable: "PGSSLCERTMODE", only: ["disable", "allow"] },
  ssl_min_protocol_version: { variable: "PGSSLMINPROTOCOLVERSION", only: TLS_VERSIONS },
  ssl_max_protocol_version: { variable: "PGSSLMAXPROTOCOLVERSION", only: TLS_VERSIONS },

  // These values ask for what happens anyway, with one host that must be writable and without GSSAPI.
  target_session_attrs: { variable: "PGTARGETSESSIONATTRS", only: ["any", "read-write", "primary", "prefer-standby"] },
  load_balance_hosts: { variable: "PGLOADBALANCEHOSTS", only: ["disable", "random"] },
  channel_binding: { variable: "PGCHANNELBINDING", only: ["disable", "prefer"] },
  gssencmode: { variable: "PGGSSENCMODE", only: ["disable", "prefer"] },
  gssdelegation: { variable: "PGGSSDELEGATION", only: ["0"] },
  sslnegotiation: { variable: "PGSSLNEGOTIATION", only: ["postgres"] },
  sslcompression: { variable: "PGSSLCOMPRESSION", only: ["0"] },
  min_protocol_version: { variable: "PGMINPROTOCOLVERSION", only: ["3.0"] },
  max_protocol_version: { variable: "PGMAXPROTOCOLVERSION", only: ["3.0", "3.2", "latest"] },
  replication: { only: ["0", "false", "off", "no"] },

  service: { variable: "PGSERVICE", only: [] },
  require_auth: { variable: "PGREQUIREAUTH", only: [] },
  requirepeer: { variable: "PGREQUIREPEER", only: [] },
  sslcrldir: { variable: "PGSSLCRLDIR", only: [] },
  krbsrvname: { variable: "PGKRBSRVNAME", only: [] },
  gsslib: { variable: "PGGSSLIB", only: [] },
  keepalives_interval: { only: ["0"] },
  keepalives_count: { only: ["0"] },
  tcp_user_timeout: { only: ["0"] }
} satisfies Record<string, Rule>

type Name = keyof typeof rules

/** The parameters that have a value, and not an empty one. */
export type Parameters = Readonly<Partial<Record<Name, string>>>

const WHOLE_NUMBERS: ReadonlyArray<Name> = ["port", "connect_timeout", "keepalives", "keepalives_idle"]
const LISTS: ReadonlyArray<Name> = ["host", "hostaddr", "port"]

const isName = (name: string): name is Name => Object.hasOwn(rules, name)

/** A mistake that leaves part of a password where a host, a port or a parameter should be, so it quotes nothing. */
const unreadable = (): InvalidConnection =>
  new InvalidConnection(
    "The database's URL cannot be read. Percent-encode any punctuation in its user name and password."
  )

const decode = (text: string): string => {
  if (text.includes("%00")) throw unreadable()
  try {
    return decodeURIComponent(text)
  } catch {
    throw unreadable()
  }
}

/** Where the user and password end, or -1. A password may hold a bare `@` or `?`, and so may a parameter's value. */
const endOfUser = (rest: string): number => {
  const [beforePath = ""] = rest.split("/", 1)
  const query = [...beforePath.matchAll(/\?(\w+)=/g)].find(([, name = ""]) => isName(name))
  return beforePath.slice(0, query?.index).lastIndexOf("@")
}

const split = (url: string) => {
  const rest = url.trim().replace(/^\w+:\/\//, "")
  const end = endOfUser(rest)
  const [user = "", ...password] = rest.slice(0, Math.max(end, 0)).split(":")
  const [, address = "", dbname = "", query = ""] = /^([^/?]*)\/?([^?]*)\??(.*)$/s.exec(rest.slice(end + 1)) ?? []
  return { user, password: password.join(":"), address, dbname, query }
}

/** A URL as it may be logged: without its user, password and parameters. */
export const urlLabel = (url: string): string => {
  const { address, dbname } = split(url)
  return `${url.split("//", 1)[0]}//${address}${dbname && `/${dbname}`}`
}

const severalHosts = (source: string): InvalidConnection =>
  new InvalidConnection(`${source} lists several hosts, which is not supported. Give the primary alone.`)

const fromUrl = (url: string): Map<Name, string> => {
  const { address, query, ...parts } = split(url)
  const [, bracketed, bare = "", port = ""] = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/.exec(address) ?? [undefined]
  if (address.includes(",")) throw severalHosts("The database's URL")
  if (address !== "" && bracketed === undefined && bare === "" && !/^:\d*$/.test(address)) throw unreadable()
  const given = new Map<Name, string>()
  for (const [name, value] of Object.entries({ ...parts, host: bracketed ?? bare, port })) {
    if (value !== "" && isName(name)) given.set(name, decode(value))
  }
  let followsPassword = false
  for (const pair of query.split("&").filter((each) => each !== "")) {
    const [, key, text = ""] = /^([^=]*)=(.*)$/s.exec(pair) ?? []
    if (key === undefined) throw unreadable()
    const name = decode(key)
    // A plus sign is no space to libpq, but after `-c` it can mean nothing else.
    const value = decode(name === "options" ? text.replace(/(^|\+)-c\+/g, " -c ") : text)
    if (isName(name)) given.set(name, value)
    else if (name === "ssl" && value === "true") given.set("sslmode", "require")
    else if (name === "requiressl") given.set("sslmode", value.startsWith("1") ? "require" : "prefer")
    else if (text.includes("@")) throw unreadable()
    else {
      const which = followsPassword ? "after its password" : JSON.stringify(name)
      throw new InvalidConnection(`The database's URL has a parameter ${which} that is not supported. Remove it.`)
    }
    followsPassword = name.endsWith("password")
  }
  return given
}

const check = (name: Name, value: string, source: string): void => {
  const { only }: Rule = rules[name]
  if (LISTS.includes(name) && value.includes(",")) throw severalHosts(source)
  if (WHOLE_NUMBERS.includes(name) && !/^\s*[+-]?\d{1,9}\s*$/.test(value)) {
    throw new InvalidConnection(`${source} must be a whole number.`)
  }
  if (name === "port" && (Number(value) < 1 || Number(value) > 65_535)) {
    throw new InvalidConnection(`${source} must be from 1 to 65535.`)
  }
  if (only === undefined || only.includes(value)) return
  throw new InvalidConnection(
    only.length === 0
      ? `${source} is not supported. Remove it.`
      : `${source} has a value that is not supported. Use one of: ${only.join(", ")}.`
  )
}

/** The URL's parameters, and for those that it leaves out, the environment's. Throws `InvalidConnection`. */
export const readParameters = (url: string, environment: Environment): Parameters => {
  const given = fromUrl(url)
  const parameters: Partial<Record<Name, string>> = environment.PGREQUIRESSL === "1" ? { sslmode: "require" } : {}
  for (const name of Object.keys(rules).filter(isName)) {
    const { variable }: Rule = rules[name]
    const value = given.get(name) ?? (variable && environment[variable])
    // An empty `sslmode` is a mistake, and the default in its place could be weaker than what was meant.
    if (value === undefined || (value === "" && name !== "sslmode")) continue
    check(name, value, given.has(name) ? `The parameter ${name} of the database's URL` : `The variable ${variable}`)
    parameters[name] = value
  }
  return parameters
}
