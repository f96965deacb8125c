import * as Condition from "../../../circuit/Condition.ts"
import type * as Formula from "../../../circuit/Formula.ts"
import type { Register } from "../../Qasm.ts"
import { quoted, refuse } from "../attempt.ts"
import type { Budget } from "./budget.ts"
import { literal } from "./spelling.ts"
import type { Version } from "./syntax.ts"

interface Declared {
  readonly identifier: string
  readonly size: number
  /** What the register holds, where its identifier does not tell. */
  readonly note: string | undefined
  readonly written: Set<Slot>
}

/** One bit of a register. */
interface Slot {
  readonly register: Declared
  readonly index: number
}

/** Values for some bits. A condition holds when one of its cases does, and no two of them can hold at once. */
type Case = ReadonlyMap<Slot, boolean>

/** What keeps a loop going: nothing, one test, or any of some lists of tests, among whose bits is `bit`. */
export type LoopTest =
  | { readonly kind: "never" }
  | { readonly kind: "simple"; readonly test: string }
  | { readonly kind: "compound"; readonly bit: string; readonly alternatives: ReadonlyArray<ReadonlyArray<string>> }

const MAX_FREE_BITS = 12

const slotText = ({ register, index }: Slot): string => `${register.identifier}[${index}]`

const bitText = ([slot, value]: readonly [Slot, boolean]): string => (value ? "" : "!") + slotText(slot)

/** The test of a whole register, if the case is that. Bits that nothing has written are 0. */
const wholeRegister = (each: Case): string | undefined => {
  const [first] = each.keys()
  const register = first!.register
  if (each.size < register.written.size || [...each.keys()].some((slot) => slot.register !== register)) return undefined
  const value = [...each].reduce((total, [slot, bit]) => (bit ? total | (1n << BigInt(slot.index)) : total), 0n)
  return `${register.identifier} == ${value}`
}

/** The classical registers of a program that is being written: where each record goes, and how it is tested. */
export class Registers {
  readonly #version: Version
  readonly #budget: Budget
  readonly #identifier: (wanted: string) => string
  readonly #declared: Array<Declared> = []
  /** The bits that the given registers assign to keys. */
  readonly #homes = new Map<string, Slot>()
  /** The records of each key so far. A later record may have taken the bits of an earlier one. */
  readonly #records = new Map<string, Array<ReadonlyArray<Slot>>>()
  readonly #looping: ReadonlySet<string>

  /** `looping` has the keys whose number of records only a run can tell. */
  constructor(
    version: Version,
    budget: Budget,
    identifier: (wanted: string) => string,
    given: ReadonlyArray<Register>,
    looping: ReadonlySet<string>
  ) {
    this.#version = version
    this.#budget = budget
    this.#identifier = identifier
    this.#looping = looping
    for (const { name, keys } of given) {
      const slots = this.#declare(name, keys.length, "Register")
      for (const [index, key] of keys.entries()) {
        if (key === undefined) continue
        if (this.#homes.has(key)) refuse("Unsupported", `The key ${quoted(key)} cannot be in two bits of registers.`)
        this.#homes.set(key, slots[index]!)
      }
    }
  }

  #declare(name: string, size: number, noun: string): Array<Slot> {
    const identifier = this.#identifier(name)
    const note = identifier === name ? undefined : `${noun} ${literal(name)}`
    const register = { identifier, size, note, written: new Set<Slot>() }
    this.#declared.push(register)
    return Array.from({ length: size }, (_, index) => ({ register, index }))
  }

  declarations(): Array<string> {
    return this.#declared.map(({ identifier, size, note }) => {
      const statement = this.#version === 2 ? `creg ${identifier}[${size}];` : `bit[${size}] ${identifier};`
      return note ? `${statement} // ${note}` : statement
    })
  }

  /** The bits for a key's next record: a new register, unless the key has a home or `overwrites` its last record. */
  record(key: string, width: number, overwrites: boolean): Array<string> {
    const records = this.#records.get(key) ?? []
    const home = this.#homes.get(key)
    const slots = home ? [home] : overwrites ? records.at(-1)! : this.#declare(key, width, "Key")
    if (slots.length !== width) {
      refuse("Unsupported", `The key ${quoted(key)} has ${slots.length} bits, but is measured on ${width} qubits.`)
    }
    records.push(slots)
    this.#records.set(key, records)
    for (const slot of slots) slot.register.written.add(slot)
    return slots.map(slotText)
  }

  #recorded(key: string, index: number): ReadonlyArray<Slot> {
    if (index !== -1 && (this.#homes.has(key) || this.#looping.has(key))) {
      refuse("Unsupported", `A condition reads an earlier record of ${quoted(key)}, but its bits hold only the last.`)
    }
    return (
      this.#records.get(key)?.at(index) ??
      refuse("Unsupported", `A condition reads ${quoted(key)} before it is measured. Measure it first.`)
    )
  }

  /** Every way to extend a case over more bits. */
  #extended(start: Case, slots: ReadonlyArray<Slot>): Array<Case> {
    if (slots.length > MAX_FREE_BITS) {
      refuse("Unsupported", `A condition would be written out over more than ${MAX_FREE_BITS} bits. Simplify it.`)
    }
    this.#budget.spend(0, 2 ** slots.length * (start.size + slots.length))
    return Array.from(
      { length: 2 ** slots.length },
      (_, value) => new Map([...start, ...slots.map((slot, at) => [slot, Boolean((value >> at) & 1)] as const)])
    )
  }

  #formulaCases(condition: Condition.Condition, formula: Formula.Formula, holds: boolean): Array<Case> {
    const digit = (key: string, position: number): Slot =>
      this.#recorded(key, -1)[position] ?? refuse("Unsupported", `The key ${quoted(key)} has no digit ${position}.`)
    const slotsIn = (part: Formula.Formula): ReadonlyArray<Slot> => {
      if (part._tag === "Apply") return part.operands.flatMap(slotsIn)
      if (part._tag === "Constant") return []
      return part._tag === "Value" ? this.#recorded(part.key, -1) : [digit(part.key, part.position)]
    }
    return this.#extended(new Map(), [...new Set(slotsIn(formula))]).filter(
      (each) =>
        Condition.holds(condition, {
          value: (key) => this.#recorded(key, -1).reduce((total, slot) => 2n * total + BigInt(each.get(slot)!), 0n),
          digit: (key, position) => Number(each.get(digit(key, position)))
        }) === holds
    )
  }

  /** The cases in which a condition holds, or else those in which it does not. */
  #cases(condition: Condition.Condition, holds: boolean): Array<Case> {
    if (condition._tag === "Formula") return this.#formulaCases(condition, condition.formula, holds)
    const slots = this.#recorded(condition.key, condition.index)
    const everyBit = (1n << BigInt(slots.length)) - 1n
    const { mask = everyBit, target, equal } = condition._tag === "Key" ? { target: 0n, equal: false } : condition
    const has = (value: bigint, at: number): boolean => Boolean((value >> BigInt(slots.length - 1 - at)) & 1n)
    if ((target & mask & everyBit) !== target) return equal === holds ? [] : [new Map()]
    const match = slots.flatMap((slot, at) => (has(mask, at) ? [[slot, has(target, at)] as const] : []))
    if (equal === holds) return [new Map(match)]
    this.#budget.spend(0, match.length ** 2 / 2)
    return match.map(([slot, value], at) => new Map([...match.slice(0, at), [slot, !value]]))
  }

  #jointCases(conditions: ReadonlyArray<Condition.Condition>): Array<Case> {
    let joint: Array<Map<Slot, boolean>> = [new Map()]
    for (const condition of conditions) {
      const cases = this.#cases(condition, true)
      joint = joint.flatMap((known) =>
        cases
          .filter((each) => [...each].every(([slot, value]) => (known.get(slot) ?? value) === value))
          .map((each) => {
            const merged = cases.length === 1 ? known : new Map(known)
            this.#budget.spend(0, each.size + (merged === known ? 0 : known.size))
            for (const [slot, value] of each) merged.set(slot, value)
            return merged
          })
      )
    }
    return joint
  }

  /**
   * The conditions as alternatives, of which at most one holds; each is a list of tests to nest. Only the simplest
   * tests are used, a bit or a register against a number, since Qiskit reads no others.
   */
  alternatives(conditions: ReadonlyArray<Condition.Condition>): Array<Array<string>> {
    return this.#jointCases(conditions).flatMap((each) => {
      const [first] = each.keys()
      if (first === undefined) return [[]]
      const whole = wholeRegister(each)
      if (whole) return [[whole]]
      if (this.#version === 3) return [[...each].map(bitText)]
      if ([...each.keys()].some((slot) => slot.register !== first.register)) {
        refuse("Unsupported", "OpenQASM 2 cannot test two registers at once. Write version 3.")
      }
      const free = [...first.register.written].filter((slot) => !each.has(slot))
      return this.#extended(each, free).map((full) => [wholeRegister(full)!])
    })
  }

  /** How a loop tests that its exit condition does not hold yet. */
  until(condition: Condition.Condition): LoopTest {
    const cases = this.#cases(condition, false)
    const [first] = cases
    if (first === undefined) return { kind: "never" }
    const [slot] = first.keys()
    // No two cases can hold at once, so their shares of all the values add up.
    const widest = cases.reduce((size, each) => Math.max(size, each.size), 0)
    const covered = cases.reduce((count, each) => count + (1n << BigInt(widest - each.size)), 0n)
    if (slot === undefined || covered === 1n << BigInt(widest)) {
      return refuse("Unsupported", `A loop until ${Condition.format(condition)} would never end. Change its condition.`)
    }
    const simple = first.size === 1 ? bitText([slot, first.get(slot)!]) : wholeRegister(first)
    if (cases.length === 1 && simple !== undefined && (first.size === 1 || first.size === slot.register.size)) {
      return { kind: "simple", test: simple }
    }
    return { kind: "compound", bit: slotText(slot), alternatives: cases.map((each) => [...each].map(bitText)) }
  }
}
