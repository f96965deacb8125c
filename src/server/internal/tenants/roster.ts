/** What one version of a token file means: who may call, and on whose account each project's jobs run. */
import * as Effect from "effect/Effect"
import { FormatError } from "../../../format/FormatError.ts"
import type { Line } from "../../TokenFile.ts"
import { type Account, ownAccount } from "../shares.ts"

/** The holder of a token from the file. */
export interface Tenant {
  readonly name: string
  readonly projects: ReadonlySet<string>
  readonly maxStreams: number
  readonly maxCalls: number
}

/** A part of the server's queue, which only some projects can fill. */
export interface Quota {
  readonly group: string
  readonly maxPendingJobs: number
}

export interface Roster {
  /** By the hash of their token. */
  readonly tenants: ReadonlyMap<string, Tenant>
  readonly accountOf: (project: string) => Account
  readonly quotas: ReadonlyArray<Quota>
  readonly quotaOf: (project: string) => Quota
}

/** The server's own settings, which a file must agree with. */
export interface Terms {
  readonly maxPendingJobs: number
  /** The hash of the single token that opens every project, if there is one too. */
  readonly singleToken: string | undefined
}

const DEFAULT_STREAMS = 64
const DEFAULT_CALLS = 1000

const conflict = ({ line }: Line, path: string, detail: string): FormatError =>
  new FormatError({ reason: { _tag: "Malformed" }, line, path, detail })

const shareOf = ({ share = 1 }: Line): number => share

/** What a line says about jobs, as opposed to calls, by its path. */
const jobTerms = ({ share, limits }: Line): ReadonlyMap<string, number | undefined> =>
  new Map([
    ["$.share", share],
    ["$.limits.maxRunningJobs", limits?.maxRunningJobs],
    ["$.limits.maxPendingJobs", limits?.maxPendingJobs]
  ])

/** A job does not record its token, so a project's jobs run on the account of the first line that names it. */
const findOwners = Effect.fnUntraced(function* (lines: ReadonlyArray<Line>) {
  const owners = new Map<string, Line>()
  for (const entry of lines) {
    const fresh = entry.projects.filter((project) => !owners.has(project))
    for (const project of fresh) owners.set(project, entry)
    if (fresh.length > 0) continue
    const owner = owners.get(entry.projects[0])!
    for (const [path, value] of jobTerms(entry)) {
      if (value === undefined || value === jobTerms(owner).get(path)) continue
      const detail = `This would have no effect, because a project's jobs run on the terms of the first line that names it, which is line ${owner.line}. Set it there.`
      return yield* conflict(entry, path, detail)
    }
  }
  return owners
})

/**
 * The places of the queue for each unit of share. Stated limits are set aside first, and the others divide the rest,
 * so that the parts add up to the whole and nobody can take another's. The single token counts as a share of 1.
 */
const placesPerShare = Effect.fnUntraced(function* (owners: Iterable<Line>, { maxPendingJobs, singleToken }: Terms) {
  let left = maxPendingJobs
  let shares = singleToken === undefined ? 0 : 1
  for (const entry of owners) {
    const stated = entry.limits?.maxPendingJobs
    if (stated === undefined) shares += shareOf(entry)
    else left -= stated
    if (left < 0) {
      const detail = `The limits up to here add up to ${maxPendingJobs - left} jobs, and the server's queue holds ${maxPendingJobs}. Lower them, or raise the server's maxPendingJobs.`
      return yield* conflict(entry, "$.limits.maxPendingJobs", detail)
    }
  }
  return left / (shares || 1)
})

const tenantOf = ({ name, projects, limits }: Line): Tenant => ({
  name,
  projects: new Set(projects),
  maxStreams: limits?.maxStreams ?? DEFAULT_STREAMS,
  maxCalls: limits?.maxCalls ?? DEFAULT_CALLS
})

export const makeRoster = Effect.fnUntraced(function* (
  lines: ReadonlyArray<Line>,
  terms: Terms
): Effect.fn.Return<Roster, FormatError> {
  const twin = lines.find(({ sha256 }) => sha256 === terms.singleToken)
  if (twin) {
    const detail =
      "This token is also the server's single token, which opens every project. Give the server another, or none."
    return yield* conflict(twin, "$.sha256", detail)
  }
  const owners = yield* findOwners(lines)
  const perShare = yield* placesPerShare(new Set(owners.values()), terms)
  const placesFor = (share: number): number => Math.max(1, Math.floor(share * perShare))
  const [accounts, quotas] = [new Map<string, Account>(), new Map<string, Quota>()]
  for (const [project, entry] of owners) {
    const [group, share] = [`tokens/${entry.name}`, shareOf(entry)]
    const { maxRunningJobs = Number.POSITIVE_INFINITY, maxPendingJobs = placesFor(share) } = entry.limits ?? {}
    accounts.set(project, { group, share, maxRunningJobs })
    quotas.set(project, { group, maxPendingJobs })
  }
  const unlisted: Quota = { group: "unlisted", maxPendingJobs: placesFor(1) }
  return {
    tenants: new Map(lines.map((entry) => [entry.sha256, tenantOf(entry)])),
    accountOf: (project) => accounts.get(project) ?? ownAccount(project),
    quotas: [...quotas.values(), unlisted],
    quotaOf: (project) => quotas.get(project) ?? unlisted
  }
})
