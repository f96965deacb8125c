import type * as DateTime from "effect/DateTime"
import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import * as Inspectable from "effect/Inspectable"
import * as Pipeable from "effect/Pipeable"
import type * as Param from "../circuit/Param.ts"
import { invalid, quoted, sameNames } from "./internal/checks.ts"
import { fromJson, toJson } from "./internal/resultJson.ts"
import { resultText } from "./internal/resultText.ts"
import { tally } from "./internal/tally.ts"
import * as Records from "./Records.ts"

/** What a result is made from. */
export interface Fields {
  /** The point of the sweep. */
  readonly params: Param.Values
  readonly repetitions: number
  /** The outcomes under each key, in the order in which the keys were first measured. */
  readonly records: ReadonlyMap<string, Records.Records>
  /** The engine job that gave the result. */
  readonly jobId?: string | undefined
  /** When that job finished. */
  readonly finishedAt?: DateTime.Utc | undefined
  /** The name of the pool's member that gave the result. Under pools within pools, it is a path: `outer/inner`. */
  readonly member?: string | undefined
}

/** What one shot gave under one key, in three forms. A repeated key's instances are joined, the first one first. */
export interface Outcome {
  /** One number for each measured qubit. */
  readonly digits: ReadonlyArray<number>
  /** The digits as text, first qubit leftmost. */
  readonly bits: string
  /** The digits as a number, first qubit most significant. */
  readonly value: bigint
}

/** What a fold may sort outcomes into: something that a `Map` compares by value. */
export type Bin = string | number | bigint | boolean

/**
 * The shots of one circuit at one point. Results are equal when their points and outcomes are, whatever job or
 * member they came from. Asking for a key that was not measured throws an `InvalidValueError`.
 */
export interface RunResult extends Fields, Equal.Equal, Pipeable.Pipeable {
  /** The outcomes of a key as `[repetition][qubit]`. Throws unless it was measured once a shot: see `records`. */
  measurements(key: string): Array<Array<number>>
  /** Each shot under a key as a number, exact at any width. A repeated key's instances are joined. */
  values(key: string): Array<bigint>
  /** How often each bit string came up under a key, in increasing order. A repeated key's instances are joined. */
  histogram(key: string): Map<string, number>
  /** How many shots `fold` puts in each bin. It is called once for each distinct outcome, in increasing order. */
  histogram<B extends Bin>(key: string, fold: (outcome: Outcome) => B): Map<B, number>
  /** The share of shots that gave this bit string under a key. Throws if there are no shots, or no shot could give it. */
  probability(key: string, bits: string): number
  /** Like `histogram`, for what several keys gave in the same shot. Spaces part their bit strings. */
  jointHistogram(keys: ReadonlyArray<string>): Map<string, number>
  /** Like `histogram` with a fold, which gets one outcome for each key. */
  jointHistogram<const Keys extends ReadonlyArray<string>, B extends Bin>(
    keys: Keys,
    fold: (outcomes: { readonly [At in keyof Keys]: Outcome }) => B
  ): Map<B, number>
  /** What `JSON.stringify` writes. It holds every shot, and `fromJSON` reads it back. */
  toJSON(): Json
  /** One line with the point and the commonest outcomes under each key. `console.log` shows the same. */
  toString(): string
}

/** A result as plain data. */
export interface Json extends Omit<Fields, "records" | "finishedAt"> {
  /** The digits under each key, as `[repetition][instance][qubit]`, which `Records.fromArrays` reads. */
  readonly records: Readonly<Record<string, Array<Array<Array<number>>>>>
  /** The shape under each key whose digits do not tell it: one with qudits, or with no outcomes. */
  readonly shapes?: Readonly<Record<string, Pick<Records.Records, "instances" | "dimensions">>> | undefined
  /** In ISO 8601. */
  readonly finishedAt?: string | undefined
}

const outcomeOf = (records: Records.Records, repetition: number): Outcome => ({
  digits: [...Records.shot(records, repetition)],
  bits: Records.bitString(records, repetition),
  value: Records.value(records, repetition)
})

class RunResultValue implements RunResult {
  readonly params: Param.Values
  readonly repetitions: number
  readonly records: ReadonlyMap<string, Records.Records>
  readonly jobId: string | undefined
  readonly finishedAt: DateTime.Utc | undefined
  readonly member: string | undefined

  constructor(fields: Fields) {
    this.params = fields.params
    this.repetitions = fields.repetitions
    this.records = fields.records
    this.jobId = fields.jobId
    this.finishedAt = fields.finishedAt
    this.member = fields.member
  }

  measurements(key: string): Array<Array<number>> {
    const records = recordsOf(this, key)
    if (records.instances !== 1) {
      invalid(`The key "${key}" was measured ${records.instances} times a shot. Read it with Records.toArrays.`)
    }
    return Array.from({ length: this.repetitions }, (_, repetition) => [...Records.shot(records, repetition)])
  }

  values(key: string): Array<bigint> {
    const records = recordsOf(this, key)
    return Array.from({ length: this.repetitions }, (_, repetition) => Records.value(records, repetition))
  }

  histogram<B extends Bin = string>(key: string, fold?: (outcome: Outcome) => B): Map<B, number> {
    return this.jointHistogram([key], fold && (([outcome]) => fold(outcome)))
  }

  probability(key: string, bits: string): number {
    const { dimensions, instances } = recordsOf(this, key)
    const digits = dimensions.some((levels) => levels > 10) ? bits.split(",") : [...bits]
    const fits = (digit: string, at: number): boolean =>
      /^(0|[1-9]\d*)$/.test(digit) && Number(digit) < dimensions[at % dimensions.length]!
    const width = instances * dimensions.length
    if (digits.length !== width || !digits.every(fits)) {
      invalid(`No shot under the key "${key}" can give "${bits}". Give ${width} digit(s), as in its histogram.`)
    }
    if (this.repetitions === 0) invalid("A result without shots has no probabilities. Ask for at least one repetition.")
    return (this.histogram(key).get(bits) ?? 0) / this.repetitions
  }

  jointHistogram<const Keys extends ReadonlyArray<string>, B extends Bin = string>(
    keys: Keys,
    fold?: (outcomes: { readonly [At in keyof Keys]: Outcome }) => B
  ): Map<B, number> {
    const measured = keys.map((key) => recordsOf(this, key))
    const counts = new Map<B, number>()
    for (const [repetition, count] of tally(measured, this.repetitions)) {
      const bin = fold
        ? fold(measured.map((records) => outcomeOf(records, repetition)) as Parameters<typeof fold>[0])
        : (measured.map((records) => Records.bitString(records, repetition)).join(" ") as B)
      counts.set(bin, (counts.get(bin) ?? 0) + count)
    }
    return counts
  }

  toJSON(): Json {
    return toJson(this)
  }

  toString(): string {
    return resultText(this)
  }

  [Inspectable.NodeInspectSymbol](): string {
    return this.toString()
  }

  // Written out rather than inherited, so that making a result for each point calls no other constructor.
  pipe() {
    // biome-ignore lint/complexity/noArguments: `pipeArguments` takes the arguments object.
    return Pipeable.pipeArguments(this, arguments)
  }

  [Equal.symbol](that: Equal.Equal): boolean {
    return (
      that instanceof RunResultValue &&
      this.repetitions === that.repetitions &&
      Equal.equals(this.params, that.params) &&
      haveSameKeys(this, that) &&
      [...this.records].every(([key, records]) => Records.equals(records, recordsOf(that, key)))
    )
  }

  [Hash.symbol](): number {
    return Hash.combine(Hash.hash(this.params), this.repetitions)
  }
}

const haveSameKeys = (a: RunResult, b: RunResult): boolean => sameNames([...a.records.keys()], [...b.records.keys()])

/** A result from its fields. */
export const make = (fields: Fields): RunResult => {
  for (const [key, { repetitions }] of fields.records) {
    if (repetitions !== fields.repetitions) {
      invalid(`The key "${key}" has ${repetitions} shots, not ${fields.repetitions}.`)
    }
  }
  return new RunResultValue(fields)
}

/**
 * The result that `toJSON` wrote, once parsed. Where there is no `shapes`, each qubit gets the fewest levels that fit its
 * digits, and at least 2. Throws an `InvalidValueError` that gives the path, for anything else.
 */
export const fromJSON = (json: unknown): RunResult => make(fromJson(json))

/** Whether a value is a result. */
export const isRunResult = (value: unknown): value is RunResult => value instanceof RunResultValue

/** The outcomes under a key. Throws if the circuit did not measure it. */
export const recordsOf = (result: RunResult, key: string): Records.Records =>
  result.records.get(key) ??
  invalid(`Nothing was measured under the key "${key}". The keys are: ${quoted(result.records.keys())}.`)

/**
 * The shots of several results, one after another. They must have the same point and keys. The job id and the finish
 * time are kept if all came from one job, and the member if all came from one member.
 */
export const concat = (results: Iterable<RunResult>): RunResult => {
  const parts = [...results]
  const first = parts[0] ?? invalid("There are no results to join.")
  for (const part of parts) {
    if (!Equal.equals(part.params, first.params)) {
      invalid(`Results at ${JSON.stringify(first.params)} and at ${JSON.stringify(part.params)} cannot be joined.`)
    }
    if (!haveSameKeys(part, first)) {
      invalid(
        `Results with the keys ${quoted(first.records.keys())} and ${quoted(part.records.keys())} cannot be joined.`
      )
    }
  }
  const job = parts.every((part) => part.jobId === first.jobId) ? first : undefined
  return make({
    params: first.params,
    repetitions: parts.reduce((total, part) => total + part.repetitions, 0),
    records: new Map(
      Array.from(first.records.keys(), (key) => [key, Records.concat(parts.map((part) => recordsOf(part, key)))])
    ),
    jobId: job?.jobId,
    finishedAt: job?.finishedAt,
    member: parts.every((part) => part.member === first.member) ? first.member : undefined
  })
}
