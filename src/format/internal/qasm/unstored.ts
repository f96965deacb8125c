import type { Qubit } from "../../../circuit/Qubit.ts"
import type { Builder, Cell } from "./builder.ts"

/** The measurements that name no bit, as in `measure q;`. They are the outcomes of a program that has no others. */
export class Unstored {
  readonly #builder: Builder
  readonly #latest = new Map<Qubit, Cell>()

  constructor(builder: Builder) {
    this.#builder = builder
  }

  /** The bit for a qubit's next such measurement. */
  cellFor(qubit: Qubit): Cell {
    const cell = this.#builder.freshCell("unstored")
    if (this.#builder.guard.holds !== false) this.#latest.set(qubit, cell)
    return cell
  }

  /**
   * If no register is written, adds one with a bit for each qubit that is measured without one, in the order of
   * `qubits`. With `orAll`, a program that has no such measurement gets one of every qubit.
   */
  addRegister(registers: Map<string, ReadonlyArray<Cell>>, qubits: ReadonlyArray<Qubit>, orAll: boolean): void {
    if ([...registers.values()].some((cells) => cells.some((cell) => cell.isWritten))) return
    if (orAll && this.#latest.size === 0) for (const qubit of qubits) this.#builder.measure(qubit, this.cellFor(qubit))
    const cells = qubits.flatMap((qubit) => this.#latest.get(qubit) ?? [])
    let name = "measured"
    while (registers.has(name)) name += "_"
    if (cells.length > 0) registers.set(name, cells)
  }
}
