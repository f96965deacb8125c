/** Whose account a project's jobs run on, which decides how a runner divides its slots. */
import * as Context from "effect/Context"

/** The terms of a group of projects. */
export interface Account {
  /** Projects that name the same group share one account. No tenant is ever told another's group. */
  readonly group: string
  /** A positive weight. While several groups have jobs waiting, each gets run time in proportion to its share. */
  readonly share: number
  /** How many of the group's jobs may run at once, or `Infinity`. The others wait. */
  readonly maxRunningJobs: number
}

/** Gives a project's account. It is asked at each decision, so it must be quick, and its answers may change. */
export type AccountOf = (project: string) => Account

/** The account of a project that shares with no other. */
export const ownAccount: AccountOf = (project) => ({
  group: `projects/${project}`,
  share: 1,
  maxRunningJobs: Number.POSITIVE_INFINITY
})

/** The same accounts, for sharing something other than the running of jobs. */
export const withoutLimits =
  (accountOf: AccountOf): AccountOf =>
  (project) => ({ ...accountOf(project), maxRunningJobs: Number.POSITIVE_INFINITY })

/** A runner reads this once, when its layer is built. By default projects have equal shares and no limit. */
export const Shares = Context.Reference<AccountOf>("effect-quantum/server/Shares", { defaultValue: () => ownAccount })
