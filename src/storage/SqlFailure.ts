/** The innermost message: the drivers wrap the database's own words in several general ones. */
export const rootMessage = (error: unknown): string => {
  if (!(error instanceof Error)) return String(error)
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
