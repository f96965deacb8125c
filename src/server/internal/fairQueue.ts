/**
 * The order in which waiting jobs start. The group of projects that has had the least slot time for its share goes
 * first, within it the project that has had the least, and within that the highest priority.
 */
import type { AccountOf } from "./shares.ts"

/** How long a job is expected to take: a few milliseconds, a fraction of a second, or any time. */
export type Length = "Light" | "Short" | "Long"

/** From the shortest. */
export const lengths: ReadonlyArray<Length> = ["Light", "Short", "Long"]

/** A job in the queue. In a project a higher priority goes first, then an earlier round, and then a lower id. */
export interface Entry {
  readonly project: string
  readonly length: Length
  readonly priority: number
  readonly round: number
  readonly id: number
}

export interface FairQueue<A extends Entry> {
  readonly add: (entry: A) => void
  readonly remove: (entry: A) => void
  /** The entry to start next, among those of some lengths. A group that is at its limit is passed over. */
  readonly next: (among: ReadonlyArray<Length>) => A | undefined
  /** Notes a change in what a project runs. It is charged for its slots for as long as it holds them. */
  readonly hold: (project: string, jobs: number, slots: number) => void
  /** Whether some job waits for its group's limit. */
  readonly isHeldBack: () => boolean
  /** How many jobs would start before a waiting one, if all were equally long. */
  readonly ahead: (entry: A) => number
}

/** A start costs this much slot time, so that jobs too brief for the clock take turns too. */
const START_MILLIS = 1

const inProjectOrder = (a: Entry, b: Entry): number => b.priority - a.priority || a.round - b.round || a.id - b.id

/** Where an entry belongs in a line, which is sorted so that the next to go is last. */
const placeIn = (line: ReadonlyArray<Entry>, entry: Entry): number => {
  let [low, high] = [0, line.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (inProjectOrder(line[middle]!, entry) > 0) low = middle + 1
    else high = middle
  }
  return low
}

const addTo = (totals: Map<string, number>, key: string, amount: number): void =>
  void totals.set(key, (totals.get(key) ?? 0) + amount)

/** Takes a floor off each total, and forgets those that this uses up. */
const lower = (totals: Map<string, number>, floorOf: (key: string) => number): void => {
  for (const [key, total] of totals) {
    const rest = total - floorOf(key)
    if (rest > 0) totals.set(key, rest)
    else totals.delete(key)
  }
}

/** The jobs that another project has waiting. */
export interface Rival {
  readonly project: string
  readonly waiting: number
  /** Whether it has the next turn, as between the two. */
  readonly goesFirst: boolean
}

/** How many jobs start before one that is behind `own` of its project's, if all are equally long. */
export const jobsAhead = (project: string, own: number, rivals: ReadonlyArray<Rival>, accountOf: AccountOf): number => {
  const { group, share } = accountOf(project)
  const others = new Map<string, Omit<Rival, "project"> & { readonly share: number }>()
  let inGroup = own
  for (const { project: rival, waiting, goesFirst } of rivals) {
    const account = accountOf(rival)
    if (account.group === group) inGroup += Math.min(waiting, own + Number(goesFirst))
    else {
      const known = others.get(account.group)
      const joined = { waiting: waiting + (known?.waiting ?? 0), goesFirst: goesFirst || known?.goesFirst === true }
      others.set(account.group, { ...joined, share: account.share })
    }
  }
  return [...others.values()].reduce(
    (sum, other) =>
      sum + Math.min(other.waiting, Math.floor((inGroup * other.share) / share) + Number(other.goesFirst)),
    inGroup
  )
}

/** `now` gives the time in milliseconds. A decision takes time in proportion to the projects that have jobs. */
export const makeFairQueue = <A extends Entry>(accountOf: AccountOf, now: () => number): FairQueue<A> => {
  type Lines = Readonly<Record<Length, Array<A>>>
  /** Only projects with a waiting job are here, and only those with a running job in `running`. */
  const waiting = new Map<string, Lines>()
  const running = new Map<string, { jobs: number; slots: number }>()
  // Slot time beyond that of the rival that has had the least. So nobody saves up turns by staying away, and nobody owes
  // anything for slots that no one else wanted.
  const groupLead = new Map<string, number>()
  const projectLead = new Map<string, number>()
  let chargedAt = now()

  const charge = (project: string, slotMillis: number): void => {
    const { group, share } = accountOf(project)
    addTo(groupLead, group, slotMillis / share)
    addTo(projectLead, project, slotMillis)
  }

  const atLimit = (): ((project: string) => boolean) => {
    const jobsOf = new Map<string, number>()
    for (const [project, { jobs }] of running) addTo(jobsOf, accountOf(project).group, jobs)
    return (project) => {
      const { group, maxRunningJobs } = accountOf(project)
      return (jobsOf.get(group) ?? 0) >= maxRunningJobs
    }
  }

  /** Comes before every change, since the time that has passed is charged by who ran and who waited during it. */
  const catchUp = (): void => {
    const elapsed = now() - chargedAt
    chargedAt += elapsed
    if (elapsed > 0) for (const [project, { slots }] of running) charge(project, slots * elapsed)
    if (groupLead.size === 0 && projectLead.size === 0) return
    const isAtLimit = atLimit()
    const leastIn = new Map<string, number>()
    let least = Number.POSITIVE_INFINITY
    for (const project of waiting.keys()) {
      const { group } = accountOf(project)
      leastIn.set(group, Math.min(leastIn.get(group) ?? Number.POSITIVE_INFINITY, projectLead.get(project) ?? 0))
      if (!isAtLimit(project)) least = Math.min(least, groupLead.get(group) ?? 0)
    }
    lower(groupLead, () => least)
    lower(projectLead, (project) => leastIn.get(accountOf(project).group) ?? Number.POSITIVE_INFINITY)
  }

  const headOf = (lines: Lines, among: ReadonlyArray<Length>): A | undefined => {
    let head: A | undefined
    for (const length of among) {
      const last = lines[length].at(-1)
      if (last && (head === undefined || inProjectOrder(last, head) < 0)) head = last
    }
    return head
  }

  const inGroupOrder = (a: A, b: A): number =>
    (projectLead.get(a.project) ?? 0) - (projectLead.get(b.project) ?? 0) || a.id - b.id

  const leadOfGroup = ({ project }: A): number => groupLead.get(accountOf(project).group) ?? 0

  const inOrder = (a: A, b: A): number =>
    accountOf(a.project).group === accountOf(b.project).group
      ? inGroupOrder(a, b)
      : leadOfGroup(a) - leadOfGroup(b) || a.id - b.id

  const count = (lines: Lines, of: (line: Array<A>) => number): number =>
    lengths.reduce((sum, length) => sum + of(lines[length]), 0)

  return {
    add: (entry) => {
      catchUp()
      const lines = waiting.get(entry.project) ?? { Light: [], Short: [], Long: [] }
      waiting.set(entry.project, lines)
      lines[entry.length].splice(placeIn(lines[entry.length], entry), 0, entry)
    },

    remove: (entry) => {
      const lines = waiting.get(entry.project)
      const place = lines?.[entry.length].indexOf(entry, placeIn(lines[entry.length], entry)) ?? -1
      if (lines === undefined || place === -1) return
      catchUp()
      lines[entry.length].splice(place, 1)
      if (headOf(lines, lengths) === undefined) waiting.delete(entry.project)
    },

    next: (among) => {
      if (waiting.size === 0) return undefined
      catchUp()
      const isAtLimit = atLimit()
      const heads = new Map<string, A>()
      for (const [project, lines] of waiting) {
        const head = headOf(lines, among)
        if (head === undefined || isAtLimit(project)) continue
        const { group } = accountOf(project)
        const best = heads.get(group)
        if (best === undefined || inGroupOrder(head, best) < 0) heads.set(group, head)
      }
      let first: A | undefined
      for (const head of heads.values()) if (first === undefined || inOrder(head, first) < 0) first = head
      return first
    },

    hold: (project, jobs, slots) => {
      catchUp()
      if (jobs > 0) charge(project, slots * START_MILLIS)
      const before = running.get(project) ?? { jobs: 0, slots: 0 }
      if (before.jobs + jobs === 0) running.delete(project)
      else running.set(project, { jobs: before.jobs + jobs, slots: before.slots + slots })
    },

    isHeldBack: () => waiting.size > 0 && [...waiting.keys()].some(atLimit()),

    ahead: (entry) => {
      catchUp()
      const lines = waiting.get(entry.project)!
      const head = headOf(lines, lengths)!
      const rivals = [...waiting]
        .filter(([project]) => project !== entry.project)
        .map(([project, theirs]) => ({
          project,
          waiting: count(theirs, (line) => line.length),
          goesFirst: inOrder(headOf(theirs, lengths)!, head) < 0
        }))
      const own = count(lines, (line) => line.length - placeIn(line, entry)) - 1
      return jobsAhead(entry.project, own, rivals, accountOf)
    }
  }
}
