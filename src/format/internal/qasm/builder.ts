import * as Circuit from "../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../circuit/CircuitOperation.ts"
import type * as Condition from "../../../circuit/Condition.ts"
import * as Formula from "../../../circuit/Formula.ts"
import * as Gate from "../../../circuit/Gate.ts"
import type { Operation } from "../../../circuit/Operation.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import * as Bits from "./bits.ts"
import type { Budget } from "./budget.ts"
import { bitOf, type Cell } from "./scope.ts"

/** Operations in order of time. A barrier ends a stretch, and nothing slides from one stretch into an earlier one. */
type Stretches = Array<Array<Operation | (() => ReadonlyArray<Operation>)>>

const operationsOf = (stretch: Stretches[number]): Array<Operation> =>
  stretch.flatMap((entry) => (typeof entry === "function" ? entry() : entry))

/** The first moment after a barrier has this tag, which the compiler knows as `Compiler.barrier`. */
export const BARRIER = "barrier"

const toCircuit = (stretches: Stretches): Circuit.Circuit =>
  Circuit.fromMoments(
    stretches.flatMap((stretch, position) =>
      Circuit.of(operationsOf(stretch)).moments.map((moment, at) =>
        position > 0 && at === 0 ? moment.withTags(BARRIER) : moment
      )
    )
  )

/** The shots in which statements take effect. */
export interface Guard {
  readonly holds: Bits.Bit
  readonly conditions: ReadonlyArray<Condition.Condition>
  readonly size: number
  isOpen: boolean
}

// Declared qubits and bits are named register_index, so no program can take this name, or a key with a dot.
const scratch = Qubit.named("scratch")

/**
 * Collects the operations of a program.
 *
 * A circuit has no classical variables, and measures in every shot or in none. What needs more is done with one
 * scratch qubit, which is 0 between uses: a bit's new value is prepared on it and then measured, unconditionally.
 */
export class Builder {
  readonly #budget: Budget
  #stretches: Stretches = [[]]
  #guard: Guard = { holds: true, conditions: [], size: 0, isOpen: true }
  #usesScratch = false
  #writes = 0

  constructor(budget: Budget) {
    this.#budget = budget
  }

  get guard(): Guard {
    return this.#guard
  }

  /** How many times a bit has been written so far. */
  get writes(): number {
    return this.#writes
  }

  /** Adds an operation that has been paid for. */
  add(operation: Operation): void {
    if (this.#guard.holds !== false) this.#stretches.at(-1)!.push(this.#guarded(operation, this.#guard))
  }

  /** Adds operations that are made only when the circuit is, and so not at all if the program proves too large. */
  addLater(make: () => ReadonlyArray<Operation>): void {
    const guard = this.#guard
    if (guard.holds !== false) this.#stretches.at(-1)!.push(() => make().map((each) => this.#guarded(each, guard)))
  }

  #guarded(operation: Operation, { holds, conditions, size }: Guard): Operation {
    this.#budget.spend(0, size)
    return holds === true ? operation : operation.when(...conditions)
  }

  barrier(): void {
    if (this.#stretches.at(-1)!.length > 0) this.#stretches.push([])
  }

  /** Runs `body` with its statements limited to the shots in which `holds` does, whatever the guard was. */
  #under(holds: Bits.Bit, body: () => void): void {
    const outer = this.#guard
    const isKnown = typeof holds === "boolean"
    const size = isKnown ? 0 : Bits.size(holds)
    this.#budget.spend(0, size)
    this.#guard = { holds, conditions: isKnown ? [] : Bits.toConditions(holds), size, isOpen: true }
    body()
    this.#guard.isOpen = false
    this.#guard = outer
  }

  when(condition: Bits.Bit, body: () => void): void {
    if (condition === true) body()
    else this.#under(Bits.all([this.#guard.holds, condition]), body)
  }

  #record(qubit: Qubit.Qubit, cell: Cell): void {
    this.#budget.spend(1, 0)
    this.#stretches.at(-1)!.push(Gate.measure([qubit], cell.key))
    cell.isWritten = true
    this.#writes++
  }

  /** Writes what `prepare` puts on the scratch qubit where the guard holds, and keeps the old value elsewhere. */
  #writeThroughScratch(cell: Cell, prepare: () => void): void {
    if (this.#guard.holds === false) return
    this.#usesScratch = true
    this.#budget.spend(3, 0)
    prepare()
    this.#under(Bits.all([Bits.not(this.#guard.holds), bitOf(cell)]), () => this.add(Gate.X.on(scratch)))
    this.#record(scratch, cell)
    this.#under(true, () => this.add(Gate.reset().on(scratch)))
  }

  measure(qubit: Qubit.Qubit, cell: Cell): void {
    if (this.#guard.holds === true) this.#record(qubit, cell)
    else this.#writeThroughScratch(cell, () => this.add(Gate.CX.on(qubit, scratch)))
  }

  store(cell: Cell, value: Bits.Bit): void {
    if (value === false && !cell.isWritten) return
    this.#writeThroughScratch(cell, () => this.when(value, () => this.add(Gate.X.on(scratch))))
  }

  /** A bit that no register holds. */
  freshCell(purpose: string): Cell {
    return { key: `${purpose}.${this.#writes}`, isWritten: false }
  }

  /** Gives a cell a record in every shot, without changing its value. */
  ensureWritten(cell: Cell): void {
    if (!cell.isWritten) this.#under(true, () => this.#writeThroughScratch(cell, () => {}))
  }

  /** A copy of a value, which later measurements leave as it is. */
  snapshot(value: Bits.Bit, purpose: string): Bits.Bit {
    if (typeof value === "boolean") return value
    const cell = this.freshCell(purpose)
    this.#under(true, () => this.store(cell, value))
    return bitOf(cell)
  }

  /** Runs `body`, and takes back what it added. */
  capture(body: () => void): Stretches {
    const outer = this.#stretches
    this.#stretches = [[]]
    body()
    const captured = this.#stretches
    this.#stretches = outer
    return captured
  }

  /** Adds captured operations again: as they were, or as a loop. They have their guards already. */
  replay(stretches: Stretches, loop?: CircuitOperation.Options): void {
    if (loop) {
      if (stretches[0]!.length > 0 || stretches.length > 1) {
        this.#stretches.at(-1)!.push(CircuitOperation.make(toCircuit(stretches), loop))
      }
      return
    }
    stretches.forEach((stretch, at) => {
      if (at > 0) this.barrier()
      for (const operation of stretch) this.#stretches.at(-1)!.push(operation)
    })
  }

  /**
   * A circuit's loop tests after each round, so the test is recorded at the start of a round that it then guards.
   * The body gives the shots that break out.
   */
  loopWhile(condition: Bits.Bit, body: () => Bits.Bit): void {
    const holds = Bits.all([this.#guard.holds, condition])
    if (holds === false) return
    const cell = this.freshCell("while")
    const round = this.capture(() => {
      this.#under(true, () => this.store(cell, holds))
      let hasBroken: Bits.Bit = false
      this.#under(Formula.from(cell.key), () => {
        hasBroken = body()
      })
      if (hasBroken !== false) this.#under(true, () => this.store(cell, Bits.all([bitOf(cell), Bits.not(hasBroken)])))
    })
    this.replay(round, { repeatUntil: Bits.toConditions(Formula.apply("not", cell.key))[0] })
  }

  finish(): { readonly circuit: Circuit.Circuit; readonly extraQubits: ReadonlyArray<Qubit.Qubit> } {
    return { circuit: toCircuit(this.#stretches), extraQubits: this.#usesScratch ? [scratch] : [] }
  }
}
