/** Says how a request differs from the most alike of those in a journal. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../../circuit/Circuit.ts"
import { digestOf } from "../../../circuit/Digest.ts"
import type { Moment } from "../../../circuit/Moment.ts"
import { spreadPoints } from "../../../circuit/Resolution.ts"
import type { Sweep } from "../../../circuit/Sweep.ts"
import type { Entry } from "../../../journal/Journal.ts"
import type { JournalError } from "../../../journal/JournalError.ts"
import type { Claim, Recording, StoredRequest } from "../../../journal/Recording.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"

/** A request that found no answer. */
export interface Missing {
  readonly request: SampleRequest
  readonly claim: Claim
  readonly backend: string
}

interface Difference {
  readonly text: string
  /** How far it sets two requests apart. */
  readonly weight: number
}

const COMPARED_POINTS = 1024
const SHOWN_CHARACTERS = 200

const shortened = (text: string): string =>
  text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text

const contrast = (what: string, now: unknown, recorded: unknown): string =>
  `${what}: ${shortened(`${now}`)} now, ${shortened(`${recorded}`)} recorded`

const inField = (what: string, now: unknown, recorded: unknown): Array<Difference> =>
  now === recorded ? [] : [{ text: contrast(what, now, recorded), weight: 1 }]

const inMoment = (index: number, now: Moment, recorded: Moment): string => {
  const length = Math.max(now.operations.length, recorded.operations.length)
  const at = Array.from({ length }).findIndex(
    (_, at) => digestOf(now.operations[at]) !== digestOf(recorded.operations[at])
  )
  if (at === -1) return `the tags of moment ${index}`
  const [mine, theirs] = [now, recorded].map(({ operations }) => `${operations[at] ?? "nothing"}`)
  return mine === theirs
    ? `moment ${index}: ${shortened(mine!)}, in a digit or a detail that is not shown`
    : contrast(`moment ${index}`, mine, theirs)
}

/** Another circuit weighs more than any one setting, and the more so the fewer moments the two share. */
const inCircuit = (now: Circuit, recorded: Circuit): Difference => {
  const [mine, theirs] = [now.moments, recorded.moments]
  const changed = mine
    .slice(0, theirs.length)
    .flatMap((each, at) => (digestOf(each) === digestOf(theirs[at]) ? [] : at))
  const share = (changed.length + Math.abs(mine.length - theirs.length)) / Math.max(mine.length, theirs.length, 1)
  const [first] = changed
  const text =
    first !== undefined
      ? inMoment(first, mine[first]!, theirs[first]!)
      : mine.length === theirs.length
        ? "the circuit's tags"
        : contrast("moments", mine.length, theirs.length)
  return { text, weight: 1.5 + 4 * share }
}

const inSweep = (now: Sweep, recorded: Sweep): Array<Difference> => {
  if (now.length !== recorded.length) return inField("points", now.length, recorded.length)
  const at = spreadPoints(now, COMPARED_POINTS).find((at) => digestOf(now.at(at)) !== digestOf(recorded.at(at)))
  return at === undefined ? [] : inField(`point ${at}`, JSON.stringify(now.at(at)), JSON.stringify(recorded.at(at)))
}

const differencesFrom = ({ request, claim, backend }: Missing, row: StoredRequest, entry: Entry): Array<Difference> => {
  const inBackend = entry.backend.includes(backend)
    ? []
    : [{ text: contrast("backend", JSON.stringify(backend), JSON.stringify(entry.backend)), weight: 0.5 }]
  if (row.digest === claim.digest) {
    const calls = Math.abs(claim.occurrence - entry.occurrence)
    const text = `this is call ${claim.occurrence + 1} of the same request, and that was call ${entry.occurrence + 1}`
    return [...inBackend, ...(calls === 0 ? [] : [{ text, weight: calls / (2 * calls + 2) }])]
  }
  const found = [
    ...(row.circuit === digestOf(request.circuit) ? [] : [inCircuit(request.circuit, entry.circuit)]),
    ...inSweep(request.sweep, entry.sweep),
    ...inField("repetitions", request.repetitions, entry.repetitions),
    ...inField("seed", request.seed ?? "none", entry.isSeeded ? entry.seed : "none"),
    ...inField("first point", request.firstPoint ?? 0, entry.firstPoint),
    ...inField("first shot", request.firstShot ?? 0, entry.firstShot)
  ]
  const otherwise = { text: "the sweep is built in another way, or differs at a few of its points", weight: 1 }
  return [...(found.length > 0 ? found : [otherwise]), ...inBackend]
}

/** A sentence about the nearest request. Of two that are as near, it takes the earlier. */
export const describeNearest = (recording: Recording, missing: Missing): Effect.Effect<string, JournalError> =>
  recording.requests.pipe(
    Stream.mapEffect((row) =>
      Effect.map(recording.entryOf(row), (entry) => {
        const differences = differencesFrom(missing, row, entry)
        return {
          distance: differences.reduce((sum, { weight }) => sum + weight, 0),
          sentence: `The nearest is request ${row.id}, which differs: ${differences.map(({ text }) => text).join("; ")}.`
        }
      })
    ),
    Stream.runFold(
      () => ({ distance: Infinity, sentence: "It holds none at all." }),
      (nearest, each) => (each.distance < nearest.distance ? each : nearest)
    ),
    Effect.map(({ sentence }) => sentence)
  )
