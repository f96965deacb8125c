import { quoted, refuse } from "../../attempt.ts"
import type * as Bits from "../bits.ts"
import type { Builder } from "../builder.ts"
import * as Values from "./values.ts"
import * as Wholes from "./wholes.ts"

/**
 * What a variable holds: nothing yet, a value, a value that is worked out when it is read, or a float or duration that
 * differs from shot to shot. A value never refers to a register's keys, which later measurements would change.
 */
export type Content = undefined | Values.Value | (() => Values.Value) | "varying"

/** One variable, one element of an array, or one bit that is declared inside a block. */
export interface Slot {
  readonly name: string
  readonly type: Values.Type
  /** How many journals were open when it was declared. It does not outlive those opened before it. */
  readonly depth: number
  content: Content
  readonly warn: (message: string) => void
}

/** A content for each of some slots. */
export type Contents = Map<Slot, Content>

/** Some shots, and what they hold in the slots that they changed. */
export interface Path {
  readonly holds: Bits.Bit
  readonly contents: Contents
}

/**
 * The classical variables. A slot holds its value for the shots that reach the statement in hand, so it is often known
 * while reading even inside a branch. Where paths meet again, their values are merged into formulas.
 */
export class Variables {
  readonly #builder: Builder
  readonly #machine: Wholes.Machine
  /** For each open branch, loop or call, what the slots that it has changed held when it began. */
  readonly #journals: Array<Contents> = []

  constructor(builder: Builder, machine: Wholes.Machine) {
    this.#builder = builder
    this.#machine = machine
  }

  get depth(): number {
    return this.#journals.length
  }

  declare(name: string, type: Values.Type, content?: Content): Slot {
    return { name, type, depth: this.depth, content, warn: this.#machine.warn }
  }

  /** The value in a form that later measurements leave as it is. */
  fixed(value: Values.Value): Values.Value {
    if (!Values.isInteger(value) || typeof value.whole === "bigint") return value
    const { whole } = value
    const fix = (bit: Bits.Bit): Bits.Bit => this.#builder.fixed(bit, "copy")
    return { ...value, whole: { ...whole, bits: whole.bits.map(fix), sign: fix(whole.sign) } }
  }

  /** Bits are copied out of registers only if they are read after a register changes, which saves the scratch qubit. */
  assign(slot: Slot, value: Values.Value): void {
    if (!Values.isInteger(value) || typeof value.whole === "bigint") this.set(slot, value)
    else
      this.set(
        slot,
        this.#builder.onceStale<Values.Value>(value, () => this.fixed(value))
      )
  }

  set(slot: Slot, content: Content): void {
    const journal = this.#journals.at(-1)
    if (slot.depth < this.depth && !journal!.has(slot)) journal!.set(slot, slot.content)
    slot.content = content
  }

  open(): void {
    this.#journals.push(new Map())
  }

  /** Closes the innermost journal, puts back what it changed, and gives the contents that this replaced. */
  undo(): Contents {
    const journal = this.#journals.pop()!
    this.#machine.spend(journal.size)
    for (const [slot, content] of journal) {
      journal.set(slot, slot.content)
      slot.content = content
    }
    return journal
  }

  /** The slots that have changed since the journal at `depth` was opened, and outlive it. */
  changedSince(depth: number): Contents {
    const contents: Contents = new Map()
    for (const journal of this.#journals.slice(depth)) {
      this.#machine.spend(journal.size + 1)
      for (const slot of journal.keys()) if (slot.depth <= depth) contents.set(slot, slot.content)
    }
    return contents
  }

  /** Joins paths that began with the present contents and have no shot in common. The last takes all other shots. */
  merge(paths: ReadonlyArray<Path>): void {
    for (const slot of new Set(paths.flatMap(({ contents }) => [...contents.keys()]))) {
      this.#machine.spend(paths.length)
      const contentOn = ({ contents }: Path): Content => (contents.has(slot) ? contents.get(slot) : slot.content)
      let merged = contentOn(paths.at(-1)!)
      for (const path of paths.slice(0, -1)) merged = this.#select(path.holds, contentOn(path), merged)
      this.set(slot, merged)
    }
  }

  #select(test: Bits.Bit, ...contents: readonly [Content, Content]): Content {
    if (typeof test === "boolean" || contents[0] === contents[1]) return contents[test ? 0 : 1]
    const [a, b] = contents.map((content) => (typeof content === "function" ? content() : content))
    // A variable that has no value on one path is 0 there.
    const [left, right] = [a ?? Values.integer(0n), b ?? Values.integer(0n)]
    if (left === "varying" || right === "varying" || !Values.isInteger(left) || !Values.isInteger(right)) {
      return "varying"
    }
    return this.fixed({
      ...(a === undefined ? right : left),
      whole: Wholes.select(this.#machine, test, left.whole, right.whole),
      isFromBits: left.isFromBits || right.isFromBits
    })
  }
}

/** The specification leaves a variable without a value undefined, but its examples take an integer or angle for 0. */
export const read = ({ name, type, content, warn }: Slot): Values.Value => {
  if (content === undefined) {
    const advice = "Assign one, or make it an input."
    if (!Values.isIntegerType(type))
      return refuse("Malformed", `${quoted(name)} is used before it has a value. ${advice}`)
    warn(`${quoted(name)} is used before it has a value, and is read as 0. ${advice}`)
    return Values.integer(0n, type)
  }
  if (content !== "varying") return typeof content === "function" ? content() : content
  return refuse(
    "Unsupported",
    `The value of ${quoted(name)} here differs from shot to shot, and a circuit cannot hold an angle, float or ` +
      "duration that is computed from measurements. Use it inside the branch that sets it."
  )
}

/** The value of an integer of which some bits are about to be set. The others start as 0. */
export const readOrZero = (slot: Slot): Values.Value =>
  slot.content === undefined && Values.isIntegerType(slot.type) ? Values.integer(0n, slot.type) : read(slot)
