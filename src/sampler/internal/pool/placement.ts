/** Decides which member runs which range. It changes nothing itself, and keeps no time. */
import type { RunError } from "../../RunError.ts"
import type { Member } from "./member.ts"

/** One member's try at a range. */
export interface Attempt {
  readonly member: Member
  readonly startedAt: number
  /** The member's ranges in flight, once it had this one. */
  readonly load: number
}

/** How a range has failed on one member. */
export interface Failure {
  readonly error: RunError
  /** The tries that reached the member. */
  readonly tries: number
}

/** A range that is not finished. */
export interface Task {
  readonly kind: string
  readonly attempts: ReadonlySet<Attempt>
  readonly failures: ReadonlyMap<Member, Failure>
  /** The members that could not run some range of the same request. They come last. */
  readonly unfit: ReadonlySet<Member>
  /** The member that has its job already, from before a restart. */
  readonly holder?: Member | undefined
}

/** A quiet spell may last so many times the member's own latency, or, until that is known, the longest of another's. */
const PATIENCE = { own: 4, others: 16 }
/** A member that answers pings is given so many times longer. */
const PATIENCE_WITH_PINGS = 8
/** A copy of a straggler must be expected to take less than this share of the time that the straggler still needs. */
const HEDGE_MARGIN = 0.75
/** A member of unknown pace comes before all others, so that its pace is learnt. */
const UNTRIED = -1
const TRIES_PER_MEMBER = 3

/** For each member with work, how long it may be quiet before it counts as silent. */
export const patienceFor = (
  members: ReadonlyArray<Member>,
  tasks: ReadonlyArray<Task>,
  silenceTimeout: number
): Map<Member, number> => {
  const patience = new Map<Member, number>()
  for (const { kind, attempts } of tasks) {
    for (const { member } of attempts) {
      const own = member.paceAt(kind)
      const expected = own
        ? PATIENCE.own * own.latency
        : PATIENCE.others * Math.max(...members.map((other) => other.paceAt(kind)?.latency ?? -Infinity))
      const usual = Math.max(silenceTimeout, expected)
      const limit = member.answersPings ? (expected < 0 ? Infinity : PATIENCE_WITH_PINGS * usual) : usual
      patience.set(member, Math.max(patience.get(member) ?? 0, limit))
    }
  }
  return patience
}

/** The pool at one instant. */
export interface Situation<T extends Task> {
  readonly members: ReadonlyArray<Member>
  /** In the order in which they should run. */
  readonly tasks: ReadonlyArray<T>
  readonly silent: ReadonlySet<Member>
  readonly hedge: boolean
  readonly now: number
}

const mayRun = (task: Task, member: Member): boolean => {
  for (const attempt of task.attempts) if (attempt.member === member) return false
  const failure = task.failures.get(member)
  return failure === undefined || (!failure.error.isBadRequest && failure.tries < TRIES_PER_MEMBER)
}

/**
 * The error with which to give a range up, once every member has failed it. A lost member is not waited for if another
 * has used up its tries. An error that a retry may mend comes before one that says a member cannot run the range.
 */
export const finalError = (task: Task, members: ReadonlyArray<Member>): RunError | undefined => {
  const failures = members.flatMap((member) => task.failures.get(member) ?? [])
  const isSpent = failures.some(({ tries }) => tries >= TRIES_PER_MEMBER)
  const running = Array.from(task.attempts, ({ member }) => member)
  const isOut = (member: Member): boolean =>
    (isSpent && member.state === "lost") || (task.failures.has(member) && !running.includes(member))
  return members.every(isOut) ? (failures.find(({ error }) => !error.isBadRequest) ?? failures[0])?.error : undefined
}

/** An attempt on a silent member is left to run, since it may be merely slow, but nobody counts on it. */
const isWaiting = (task: Task, silent: ReadonlySet<Member>): boolean => {
  for (const { member } of task.attempts) if (!silent.has(member)) return false
  return true
}

/** The members that a range may go to: the first of these groups that has any. */
const candidatesFor = (task: Task, members: ReadonlyArray<Member>, up: ReadonlyArray<Member>): Array<Member> => {
  const able = up.filter((member) => mayRun(task, member))
  const untried = (member: Member): boolean => !task.failures.has(member)
  const best = able.filter((member) => untried(member) && !task.unfit.has(member))
  if (best.length > 0) return best
  if (able.some(untried)) return able.filter(untried)
  if (able.length > 0) return able
  // With nobody up to run it, it is better tried on a member that is down than left to wait.
  return members.filter(
    (member) => untried(member) && mayRun(task, member) && (task.attempts.size === 0 || member.state === "failing")
  )
}

/** How much longer an attempt should need. One that is overdue is expected to be as late again. */
const timeLeft = ({ member, startedAt, load }: Attempt, kind: string, now: number): number =>
  Math.abs(startedAt + (member.timeFor(kind, load) ?? 0) - now)

/** The ranges to start now, and where. The caller must start each before it takes the next. */
export function* placements<T extends Task>(situation: Situation<T>): Generator<readonly [T, Member], void, void> {
  const { members, tasks, silent, now } = situation
  const up = members.filter((member) => member.state === "up" && !silent.has(member))

  // A job that a member has already adds nothing to its queue, so it needs no room.
  for (const task of tasks) {
    const { holder, attempts, failures } = task
    if (holder && attempts.size === 0 && failures.size === 0 && up.includes(holder)) yield [task, holder]
  }

  // A trial takes the range that is needed last, so that it holds up the least if the member is still down.
  for (const member of members.filter((each) => each.isDueForTrial(now))) {
    const task = tasks.findLast((each) => isWaiting(each, silent) && mayRun(each, member))
    if (task) yield [task, member]
  }

  // Each range is booked with the member that would finish it first, and starts if that one has room. So a slow member
  // gets the ranges that are due when it will be done, and none that a fast one would finish sooner.
  const booked = new Map<Member, number>()
  const loadOf = (member: Member): number => member.load + (booked.get(member) ?? 0) + 1
  const timeOn = (member: Member, { kind }: Task): number =>
    member.timeFor(kind, loadOf(member)) ?? (member.hasRoom ? UNTRIED : Infinity)
  const soonest = (candidates: Array<Member>, task: Task): Member | undefined =>
    candidates.sort((a, b) => timeOn(a, task) - timeOn(b, task) || loadOf(a) - loadOf(b))[0]
  for (const task of tasks) {
    if (!members.some((member) => member.hasRoom)) return
    const member = isWaiting(task, silent) ? soonest(candidatesFor(task, members, up), task) : undefined
    if (member?.hasRoom) yield [task, member]
    else if (member) booked.set(member, (booked.get(member) ?? 0) + 1)
  }

  if (!situation.hedge) return
  for (const task of tasks) {
    const [attempt] = task.attempts
    if (attempt === undefined || task.attempts.size > 1) continue
    const spare = up.filter((each) => each.hasRoom && each.paceAt(task.kind) && !task.failures.has(each))
    const member = soonest(
      spare.filter((each) => mayRun(task, each)),
      task
    )
    if (member && timeOn(member, task) < HEDGE_MARGIN * timeLeft(attempt, task.kind, now)) yield [task, member]
  }
}
