import * as Formula from "../../../../circuit/Formula.ts"
import { quoted, refuse } from "../../attempt.ts"
import * as Bits from "../bits.ts"
import { type Builder, bitOf, type Cell } from "../builder.ts"
import type { ControlFlow } from "../controlFlow.ts"
import type { Scope } from "../scope.ts"
import { type Block, type Expression, type Of, partsOf } from "../syntax.ts"
import { convert } from "./casts.ts"
import { ceilingOf } from "./counters.ts"
import { roundsOf } from "./rounds.ts"
import * as Values from "./values.ts"
import { readOrZero, type Slot, type Variables } from "./variables.ts"
import * as Wholes from "./wholes.ts"
import { changedBy } from "./writes.ts"

/** What a round of a `while` loop costs to write out, so that one that never ends meets the limit soon. */
const STEPS_PER_ROUND = 128

/** How many rounds of a counting `while` loop are written out once a measurement can also end it. */
const MAX_UNCERTAIN_ROUNDS = 1000

/** `for` and `while`. */
export class Loops {
  /** The bits of registers that a `while` loop may write. */
  readonly written = new Set<Cell>()
  readonly #builder: Builder
  readonly #variables: Variables
  readonly #flow: ControlFlow

  constructor(builder: Builder, variables: Variables, flow: ControlFlow) {
    this.#builder = builder
    this.#variables = variables
    this.#flow = flow
  }

  #round(body: Block, scope: Scope): void {
    this.#flow.within("continue", () => this.#flow.block(body, scope))
  }

  /** A loop whose rounds are all alike stays a loop. Any other is written out. */
  over({ type: written, name, values, body }: Of<"For">, scope: Scope): void {
    const { budget, machine } = scope.shared
    const { length, at } = roundsOf(scope, values, (value) => this.#variables.fixed(value))
    const declared = written && scope.type(written)
    this.#flow.within("break", (loop) =>
      budget.loop(length, (round) => {
        const { writes, guard } = this.#builder
        const { value, isReached } = at(round)
        const type = declared ?? Values.typeOf(value)
        const converted = declared ? convert(machine, value, declared) : value
        let isRead = false
        const slot = this.#variables.declare(name, type, () => {
          isRead = true
          return converted
        })
        const inner = scope.inner()
        inner.declare(name, { kind: "variable", slot })
        const made = this.#builder.capture(() => this.#flow.when(isReached, () => this.#round(body, inner)))
        const isAlike =
          round === 0 &&
          length > 1 &&
          !isRead &&
          !this.#flow.hasJumped &&
          isReached === true &&
          at(length - 1).isReached === true &&
          this.#builder.guard === guard &&
          this.#builder.writes === writes &&
          [...this.#variables.changedSince(loop.depth).keys()].every((each) => each === slot)
        this.#builder.replay(made, isAlike ? { repetitions: length } : undefined)
        this.#flow.resume(loop)
        return isAlike || this.#flow.hasJumped ? "stop" : undefined
      })
    )
  }

  /** The value of a condition if it is known while reading. If it is not, testing it leaves no trace. */
  #tryTest(condition: Expression, scope: Scope): boolean | undefined {
    const { guard } = this.#builder
    let holds: Bits.Bit = false
    this.#variables.open()
    const made = this.#builder.capture(() => {
      holds = Values.toTruth(scope.evaluate(condition))
    })
    this.#checkPure(this.#variables.undo().size === 0 && this.#builder.guard === guard)
    if (typeof holds !== "boolean") return undefined
    this.#builder.replay(made)
    return holds
  }

  #checkPure(isPure: boolean): void {
    if (isPure) return
    refuse(
      "Unsupported",
      "The condition of a while loop cannot change an array or end the program. Do that in its body."
    )
  }

  /** Rounds are written out while the variables tell that there is another. From then on, measurements decide. */
  while(statement: Of<"While">, scope: Scope): void {
    const { condition, body } = statement
    const { budget } = scope.shared
    const cells = new Set<Cell>()
    const slots = new Set<Slot>()
    const names = new Set<string>()
    for (const target of changedBy(body, scope)) {
      const binding = scope.find(target.name)
      let items: ReadonlyArray<Cell | Slot> = []
      if (binding?.kind === "variable") items = [binding.slot]
      else if (binding?.kind === "array" && binding.view.isMutable) items = binding.view.slots
      else if (binding?.kind === "bit") {
        const isPlain = target.index?.kind === "Number" && target.index.value < binding.items.length
        items = isPlain ? scope.bits(target).items : binding.items
      }
      budget.spend(0, items.length)
      for (const item of items) {
        if ("key" in item) cells.add(item)
        else slots.add(item)
      }
      if (items.some((item) => !("key" in item))) names.add(target.name)
    }
    const isCounting = partsOf(condition).some((part) => part.kind === "Reference" && names.has(part.name))
    this.#flow.within("break", (loop) => {
      for (let round = 0; this.#builder.guard.holds !== false && !this.#flow.hasJumped; round++) {
        const holds = this.#tryTest(condition, scope)
        if (holds === false) return
        const isCertain = this.#builder.guard === loop.guard || (isCounting && round < MAX_UNCERTAIN_ROUNDS)
        if (holds === undefined || slots.size === 0 || !isCertain) return this.#repeat(statement, scope, cells, slots)
        budget.spend(0, STEPS_PER_ROUND)
        this.#round(body, scope)
        this.#flow.resume(loop)
      }
    })
  }

  /** Moves an integer into cells, which carry it from round to round. Any other value is lost. */
  #carry(slot: Slot, ceiling: bigint | undefined): ReadonlyArray<Cell> | undefined {
    const value = slot.content !== "varying" && Values.isIntegerType(slot.type) ? readOrZero(slot) : 0
    if (!Values.isInteger(value)) {
      this.#variables.set(slot, "varying")
      return undefined
    }
    const isCounter = ceiling !== undefined && !Values.isAngle(value) && Wholes.minOf(value.whole) >= 0n
    const length = isCounter ? Math.max(Wholes.lengthOf(value.whole), Wholes.lengthOf(ceiling)) : undefined
    const cells = Values.bitsOf(value)
      .slice(0, length)
      .map((bit) => this.#builder.cellWith(bit, "variable"))
    const carried = Values.wrapped(Wholes.fromBits(cells.map(bitOf)), value.type)
    this.#variables.set(slot, { ...carried, isFromBits: value.type.name === "int" })
    return cells
  }

  /**
   * A circuit's loop tests after each round, so the test is recorded at the start of a round that it then guards. The
   * body is read once for all rounds, so nothing that it writes may be taken for a constant.
   */
  #repeat(statement: Of<"While">, scope: Scope, cells: ReadonlySet<Cell>, slots: ReadonlySet<Slot>): void {
    const { condition, body } = statement
    const builder = this.#builder
    for (const cell of cells) {
      builder.ensureWritten(cell)
      this.written.add(cell)
    }
    const bits = [...slots].reduce((total, { type }) => total + Values.widthOf(type), 0)
    scope.shared.budget.foresee(4 * bits, 0)
    const ceiling = (slot: Slot): bigint | undefined => {
      const binding = scope.find(slot.name)
      return binding?.kind === "variable" && binding.slot === slot ? ceilingOf(statement, slot.name, scope) : undefined
    }
    const carried = new Map(Array.from(slots, (slot) => [slot, this.#carry(slot, ceiling(slot))]))
    const start = this.#flow.position()
    let holds: Bits.Bit = false
    builder.repeat(() => {
      this.#variables.open()
      holds = Values.toTruth(scope.evaluate(condition))
      this.#checkPure(this.#variables.changedSince(this.#variables.depth - 1).size === 0)
      let goesOn = builder.cellWith(Bits.all([builder.guard.holds, holds]), "while")
      builder.restrictTo(bitOf(goesOn))
      const { guard } = builder
      this.#round(body, scope)
      if (this.#flow.hasJumped || builder.guard !== guard) {
        goesOn = builder.cellWith(!this.#flow.hasJumped && builder.guard.holds, "while")
      } else if (holds === true) {
        refuse("Unsupported", "A while loop must end on a measurement. Count with a for loop.")
      }
      builder.restrictTo(!this.#flow.hasJumped && bitOf(goesOn))
      this.#update(carried)
      return goesOn
    })
    this.#flow.hasJumped = (holds as Bits.Bit) === true
    this.#flow.resume(start)
  }

  /** Ends the journal of a round, and writes the new values of the variables into their cells, all at once. */
  #update(carried: ReadonlyMap<Slot, ReadonlyArray<Cell> | undefined>): void {
    const changes = this.#variables.undo()
    if (this.#flow.hasJumped) return
    const keys = new Set([...carried.values()].flatMap((cells) => cells?.map(({ key }) => key) ?? []))
    const updates = [...changes].flatMap(([slot, content]) => {
      if (!carried.has(slot)) {
        refuse(
          "Unsupported",
          `${quoted(slot.name)} is changed inside an index of this while loop. Change it in a statement.`
        )
      }
      const cells = carried.get(slot)
      if (cells === undefined) return []
      return Values.bitsOf(Values.toInteger(readOrZero({ ...slot, content }))).flatMap((bit, at) => {
        const cell = cells[at]
        if (cell === undefined) return []
        if (typeof bit === "boolean") return [{ cell, bit }]
        if (bit._tag === "Value" && bit.key === cell.key) return []
        const isChanging = Formula.keys(bit).some((key) => keys.has(key))
        return [{ cell, bit: isChanging ? this.#builder.snapshot(bit, "next") : bit }]
      })
    })
    for (const { cell, bit } of updates) this.#builder.store(cell, bit)
  }
}
