/** The innermost message: the drivers wrap the database's own words in several general ones. */
export const rootMessage = (error: unknown): string => {
  if (!(error instanceof Error)) return String(error)
  // A name with several addresses fails with an error for each, and no message of its own.
  if (error instanceof AggregateError && error.message === "") return error.errors.map(rootMessage).join(", ")
  return (error.cause === undefined ? "" : rootMessage(error.cause)) || error.message
}

/** Whether a failure means that another connection holds the SQLite file. */
export const isLocked = (cause: unknown): boolean => /database is locked/.test(rootMessage(cause))

/** SQLite's driver could not be loaded. Its native part is the one thing that a bundler cannot take along. */
export class MissingDriver extends Error {
  constructor(said: string) {
    const native = /@libsql\/[\w-]+/.exec(said)?.[0]
    const advice = native
      ? `A bundle cannot hold it: copy node_modules/${native} into a node_modules folder beside the bundle`
      : "Install effect-quantum's dependencies again, on this machine"
    super(`SQLite's native module could not be loaded (${said.split("\n")[0]}). ${advice}.`)
  }
}

/** A server's certificate, or its lack of TLS, rules out a connection and will do so again. */
export class TlsRefused extends Error {}

/**
 * What is wrong with a database.
 *
 * - `Unavailable`: it is away, slow or busy. Any failure that is not known to be another counts as this.
 * - `Full`: it has no room for a write.
 * - `Denied`: it is read-only, or does not let this user in.
 * - `Damaged`: what it holds cannot be read.
 * - `Rejected`: it cannot hold a value, such as text outside its encoding.
 */
export const faults = ["Unavailable", "Full", "Denied", "Damaged", "Rejected"] as const

/** One of `faults`. */
export type Fault = (typeof faults)[number]

/** By SQLite's name for a result, or by PostgreSQL's SQLSTATE. */
const faultsByCode: ReadonlyArray<readonly [RegExp, Fault]> = [
  // A quota or a limit on a file's size reaches SQLite as a write that failed.
  [/^(SQLITE_(FULL|IOERR_WRITE|IOERR_SHMSIZE)|53100)$/, "Full"],
  // The tables have no checks of their own, so a check that fails is a rule which an operator added and can lift.
  [/^(SQLITE_(READONLY|PERM|AUTH).*|23514|25006|28...|3[DF]000|42501)$/, "Denied"],
  [/^(SQLITE_(CORRUPT|NOTADB).*|XX00[12]|42P01|42703)$/, "Damaged"],
  // A broken foreign key is not among them, since it comes of a race with a deletion.
  [/^(SQLITE_(TOOBIG|MISMATCH|CONSTRAINT.*)|22...|23502|54...)$/, "Rejected"]
]

/** The fault behind a driver's error. */
export const faultOf = (error: unknown): Fault => {
  if (!(error instanceof Error)) return "Unavailable"
  if (error instanceof TlsRefused) return "Denied"
  const code = "code" in error ? String(error.code) : ""
  // SQLite has only its general code for a schema or a value that is not what was written.
  if (code === "SQLITE_ERROR" && /no such (table|column)|no column named|malformed/.test(error.message))
    return "Damaged"
  return faultsByCode.find(([pattern]) => pattern.test(code))?.[1] ?? faultOf(error.cause)
}
