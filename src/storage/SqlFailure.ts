/** The innermost message: the drivers wrap the database's own words in several general ones. */
export const rootMessage = (error: unknown): string => {
  if (!(error instanceof Error)) return String(error)
  return (error.cause === undefined ? "" : rootMessage(error.cause)) || error.message
}

/** Whether a failure means that another connection holds the SQLite file. */
export const isLocked = (cause: unknown): boolean => /database is locked/.test(rootMessage(cause))
