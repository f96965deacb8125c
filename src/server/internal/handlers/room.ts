/** The places for unfinished jobs, and the line of those that wait for one. */

/** One job's claim on a place. */
export interface Ticket {
  readonly isWaiting: () => boolean
  /** Called when a ticket that was waiting gets its place. Whoever holds the ticket sets it. */
  onPlace: () => void
  /** Lets a waiting job be stored ahead of its place. Gives false if too many are already. */
  readonly takeOverflow: () => boolean
  /** Leaves the line, or passes the place to whoever has waited longest. Doing so again has no effect. */
  readonly giveUp: () => void
}

export interface Room {
  /** Whether a new ticket would have to wait. */
  readonly isFull: () => boolean
  /** Takes a place if one is free, and otherwise joins the line. */
  readonly join: () => Ticket
  /** Takes a place even if none is free, for a job that is stored already. The line waits until that is made up for. */
  readonly force: () => Ticket
  /** Changes the number of places. Nobody loses one. */
  readonly resize: (places: number) => void
}

/** At most `places + overflow` jobs are stored and unfinished, unless more than that are forced in. */
export const makeRoom = (initialPlaces: number, overflow: number): Room => {
  let places = initialPlaces
  // Invariant: nobody is in line while fewer than `places` are placed, and `overflowing` is part of the line.
  const placed = new Set<Ticket>()
  const line = new Set<Ticket>()
  const overflowing = new Set<Ticket>()
  const isFull = (): boolean => placed.size >= places

  const leaveLine = (ticket: Ticket): void => {
    line.delete(ticket)
    overflowing.delete(ticket)
  }

  const fill = (): void => {
    for (const next of line) {
      if (isFull()) return
      leaveLine(next)
      placed.add(next)
      next.onPlace()
    }
  }

  const issue = (among: Set<Ticket>): Ticket => {
    const ticket: Ticket = {
      isWaiting: () => line.has(ticket),
      onPlace: () => {},
      takeOverflow: () => {
        if (placed.size + overflowing.size >= places + overflow) return false
        overflowing.add(ticket)
        return true
      },
      giveUp: () => {
        leaveLine(ticket)
        placed.delete(ticket)
        fill()
      }
    }
    among.add(ticket)
    return ticket
  }

  const resize = (count: number): void => {
    places = count
    fill()
  }

  return { isFull, join: () => issue(isFull() ? line : placed), force: () => issue(placed), resize }
}
