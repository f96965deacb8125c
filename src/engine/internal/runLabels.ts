/**
 * The labels that tell which run a sampler's job is of, and which part. They keep to Google Cloud's rules for labels:
 * at most 63 lower-case letters, digits and dashes each.
 */

import { digestOf } from "../../circuit/Digest.ts"
import { randomBelow } from "../../host/Bytes.ts"
import type { SampleRequest, SettledRange } from "../../sampler/Sampler.ts"
import { RUN_LABEL } from "../../wire/RunLabel.ts"

/** The most on one job, at Google and on our server. */
const MAX_LABELS = 64

const POINTS_LABEL = "eq-points"

/** Names the runs of one sampler. A run with a `resumeKey` keeps its name after a restart. */
export const makeRunNamer = (): ((resumeKey?: string) => string) => {
  const sampler = randomBelow(2 ** 48 - 1)
    .toString(16)
    .padStart(12, "0")
  let runs = 0
  return (resumeKey) => (resumeKey === undefined ? `${sampler}-${runs++}` : digestOf(resumeKey).slice(0, 16))
}

/** Where a job lies in its run. */
export interface Place {
  readonly run: string
  /** In a batch, the position of the job's first circuit. */
  readonly firstCircuit?: number | undefined
  /** Whether the job has only some of its point's shots. */
  readonly isSplit?: boolean | undefined
}

const range = (first: number, count: number): string => `${first}-${first + count - 1}`

/** The user's labels, and as many of ours as there is room for beside them. */
export const labelsFor = (
  own: Readonly<Record<string, string>> | undefined,
  requests: ReadonlyArray<SampleRequest>,
  { run, firstCircuit, isSplit }: Place
): Record<string, string> => {
  const { firstPoint = 0, firstShot = 0, sweep, repetitions } = requests[0]!
  const labels = { ...own }
  let room = MAX_LABELS - Object.keys(labels).length
  const add = (key: string, value: string): void => {
    if (!(key in labels) && room-- > 0) labels[key] = value
  }
  add(RUN_LABEL, run)
  add(POINTS_LABEL, range(firstPoint, sweep.length))
  if (firstCircuit !== undefined) add("eq-circuits", range(firstCircuit, requests.length))
  if (isSplit) add("eq-shots", range(firstShot, repetitions))
  return labels
}

/** The points of a job as its labels tell them: one range, or none if the label is not ours. */
export const pointsIn = (labels: Readonly<Record<string, string>>): Array<Pick<SettledRange, "start" | "end">> => {
  const found = /^(\d+)-(\d+)$/.exec(labels[POINTS_LABEL] ?? "")
  return found ? [{ start: Number(found[1]), end: Number(found[2]) + 1 }] : []
}
