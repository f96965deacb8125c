import * as Circuit from "../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../circuit/CircuitOperation.ts"
import type * as Condition from "../../../circuit/Condition.ts"
import * as Formula from "../../../circuit/Formula.ts"
import * as Gate from "../../../circuit/Gate.ts"
import type { Operation } from "../../../circuit/Operation.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import * as Bits from "./bits.ts"
import type { Budget } from "./budget.ts"

/** A classical bit. It is 0 until it is written, and from then on the latest record of its key. */
export interface Cell {
  readonly key: string
  isWritten: boolean
  /** Its value, while that is the same in every shot. */
  known?: boolean | undefined
  /** The key of the measurement that was assigned to it, which stands in for its own until it is written again. */
  borrowedKey?: string | undefined
}

export const keyOf = (cell: Cell): string => cell.borrowedKey ?? cell.key

export const bitOf = (cell: Cell): Bits.Bit => cell.known ?? (cell.isWritten && Formula.from(keyOf(cell)))

/** The most terms in a formula that is used again. A longer one is recorded under a key of its own. */
const MAX_REUSED_TERMS = 48

/** Only the keys of registers, which have no dot, are written again while a formula that reads them is in use. */
const readsRegister = (bit: Formula.Formula): boolean => Formula.keys(bit).some((key) => !key.includes("."))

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
  #guard: Guard = { holds: true, conditions: [], size: 0 }
  #usesScratch = false
  #writes = 0
  #openLoops = 0
  /** The keys of measurements that are made once, and that no register has borrowed. */
  readonly #lendable = new Set<string>()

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

  /** Limits the statements that follow to the shots of an earlier guard in which `condition` holds. */
  resume(guard: Guard, condition: Bits.Bit = true): void {
    this.#guard = condition === true ? guard : this.#guardOf(Bits.all([guard.holds, condition]))
  }

  /** Limits the statements that follow to the shots in which `holds` does, whatever the guard was. */
  restrictTo(holds: Bits.Bit): void {
    this.#guard = this.#guardOf(holds)
  }

  #guardOf(holds: Bits.Bit): Guard {
    const isKnown = typeof holds === "boolean"
    const size = isKnown ? 0 : Bits.size(holds)
    this.#budget.spend(0, size)
    return { holds, conditions: isKnown ? [] : Bits.toConditions(holds), size }
  }

  /** Runs `body` with its statements limited to the shots in which `holds` does, whatever the guard was. */
  #under(holds: Bits.Bit, body: () => void): void {
    const outer = this.#guard
    this.#guard = this.#guardOf(holds)
    body()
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
    cell.known = undefined
    cell.borrowedKey = undefined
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

  /** The outcome of a measurement that goes to a variable, or that a subroutine returns. */
  outcomeOf(qubit: Qubit.Qubit): Bits.Bit {
    const cell = this.freshCell("measured")
    this.measure(qubit, cell)
    if (this.#openLoops === 0) this.#lendable.add(cell.key)
    return bitOf(cell)
  }

  /** Sets a bit of a register. A plain outcome is not copied, as that would take feedback, which devices lack. */
  assign(cell: Cell, value: Bits.Bit): void {
    const key = typeof value !== "boolean" && value._tag === "Value" ? value.key : undefined
    if (key === undefined || this.#guard.holds !== true || this.#openLoops > 0 || !this.#lendable.delete(key)) {
      this.store(cell, value)
      return
    }
    cell.isWritten = true
    cell.known = undefined
    cell.borrowedKey = key
    this.#writes++
  }

  store(cell: Cell, value: Bits.Bit): void {
    if (value === false && !cell.isWritten) return
    this.#writeThroughScratch(cell, () => this.when(value, () => this.add(Gate.X.on(scratch))))
    if (this.#guard.holds === true && typeof value === "boolean") cell.known = value
  }

  /** A bit that no register holds. */
  freshCell(purpose: string): Cell {
    return { key: `${purpose}.${this.#writes}`, isWritten: false }
  }

  /** Gives a cell a record in every shot, without changing its value, and from then on reads it from that record. */
  ensureWritten(cell: Cell): void {
    if (!cell.isWritten) this.#under(true, () => this.#writeThroughScratch(cell, () => {}))
    else if (cell.borrowedKey !== undefined) this.#under(true, () => this.store(cell, bitOf(cell)))
    cell.known = undefined
  }

  /** A new cell that holds a value in every shot. */
  cellWith(value: Bits.Bit, purpose: string): Cell {
    const cell = this.freshCell(purpose)
    this.#under(true, () => this.store(cell, value))
    this.ensureWritten(cell)
    return cell
  }

  /** A copy of a value, which later measurements leave as it is. */
  snapshot(value: Bits.Bit, purpose: string): Bits.Bit {
    return typeof value === "boolean" ? value : bitOf(this.cellWith(value, purpose))
  }

  /** The value, or a copy of it if it is long. */
  shortened(value: Bits.Bit, purpose: string): Bits.Bit {
    return Bits.size(value) > MAX_REUSED_TERMS ? this.snapshot(value, purpose) : value
  }

  /** The value, or a copy of it if it is long or a later write to a register could change it. */
  fixed(value: Bits.Bit, purpose: string): Bits.Bit {
    const short = this.shortened(value, purpose)
    return typeof short !== "boolean" && readsRegister(short) ? this.snapshot(short, purpose) : short
  }

  /**
   * Gives `value` for as long as no bit is written, and after that what `copy` gave. The operations of `copy` belong
   * here, but enter the circuit only if they prove to be needed.
   */
  onceStale<A>(value: A, copy: () => A): () => A {
    const [before, usedScratch] = [this.#writes, this.#usesScratch]
    let copied = value
    const [made] = this.capture(() => {
      copied = copy()
    })
    let isNeeded = this.#openLoops > 0 || this.#writes === before
    if (!isNeeded) this.#usesScratch = usedScratch
    if (made!.length > 0) this.#stretches.at(-1)!.push(() => (isNeeded ? operationsOf(made!) : []))
    const writes = this.#writes
    return () => {
      if (!isNeeded && (this.#writes !== writes || this.#openLoops > 0)) {
        isNeeded = true
        this.#usesScratch = true
      }
      return isNeeded ? copied : value
    }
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

  /** Adds a loop that goes on until the cell that `round` gives is 0 after a round. */
  repeat(round: () => Cell): void {
    let key = ""
    this.#openLoops++
    const made = this.capture(() => {
      key = round().key
    })
    this.#openLoops--
    this.replay(made, { repeatUntil: Bits.toConditions(Formula.apply("not", key))[0] })
  }

  finish(): { readonly circuit: Circuit.Circuit; readonly extraQubits: ReadonlyArray<Qubit.Qubit> } {
    return { circuit: toCircuit(this.#stretches), extraQubits: this.#usesScratch ? [scratch] : [] }
  }
}
