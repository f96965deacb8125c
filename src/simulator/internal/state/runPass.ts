/** Takes each block of a state to a work area, runs a pass's steps there, and puts it back. */
import { maxBlockBytes, unitBytes } from "../kernels/simd.ts"
import { countBits, deposit, lowBits } from "../plan/bits.ts"
import type { Pass } from "../plan/pass.ts"
import { amplitudeBytes, type Settings } from "../settings.ts"
import { forEachItem, makeLoop, type Routine } from "../threads/routine.ts"
import { allocateBank, area, type Bank, type Floats, openBank } from "./bank.ts"
import { type State, spreads } from "./state.ts"
import { Workbench } from "./workbench.ts"

/** Parts smaller than this by the precision's own factor become zero. See the `scatter` kernel. */
const floors = { single: 2 ** -72, double: 2 ** -400 } as const

const copyUnits = (to: Bank, toAddress: number, from: Bank, fromAddress: number, bytes: number): void =>
  to.integers.set(from.integers.subarray(fromAddress / 4, (fromAddress + bytes) / 4), toAddress / 4)

/**
 * A block with bits that select a bank is in pieces, one in each of several. Kernels see one memory only, so a piece
 * travels through the work area of its own bank.
 */
const blockRunner = (state: State, pass: Pass, slot: number): ((block: number) => void) => {
  const { settings } = state
  const base = state.chunks[0]!.byteOffset
  const banks = state.memories.map((memory) => openBank(settings, memory, base))
  const bankBits = Math.min(settings.bankBits, state.dimensions.length)
  const inBank = lowBits(bankBits)
  const bytesEach = amplitudeBytes(settings.precision)
  const mask = ((pass.inner & inBank) * bytesEach) & -unitBytes
  const idle = (pass.idle * bytesEach) & mask
  const unitBits = countBits(mask)
  const pieceBytes = unitBytes << unitBits
  const sum = (strides: ReadonlyArray<number>): number => strides.reduce((total, stride) => total + stride, 0)
  const flips = pass.writeBack.slice(0, unitBits).map((_, bit) => sum(pass.writeBack.slice(0, bit + 1)))
  const pieces = Array.from({ length: 1 << (pass.writeBack.length - unitBits) }, (_, piece) => ({
    bank: deposit(piece, pass.inner >>> bankBits),
    arrives: piece * pieceBytes,
    leaves: sum(pass.writeBack.slice(unitBits).filter((_, bit) => (piece >> bit) & 1))
  }))

  return (block) => {
    const context = deposit(block, pass.outer)
    const home = banks[context >>> bankBits]!
    const address = base + (context & inBank) * bytesEach
    const bench = new Workbench(settings, home, slot)
    const { start } = bench
    for (const piece of pieces) {
      const bank = banks[(context >>> bankBits) | piece.bank]!
      bank.kernels.gather(address, mask, start, idle, start + area.zero)
      if (bank !== home) copyUnits(home, start + piece.arrives, bank, start, pieceBytes)
    }
    for (const step of pass.steps) bench.run(step, context)
    for (const piece of pieces) {
      const bank = banks[(context >>> bankBits) | piece.bank]!
      if (bank !== home) copyUnits(bank, start, home, start + piece.leaves, flips.at(-1)! + unitBytes)
      bank.integers.set(flips, (start + area.flips) / 4)
      bank.kernels.scatter(address, mask, start, start + area.flips, floors[settings.precision])
    }
  }
}

/** Runs a pass on one block after another. */
export const blockLoop = makeLoop("blockLoop", ([state, pass]: readonly [State, Pass], slot) =>
  blockRunner(state, pass, slot)
)

/** For each variant of the kernels, the bank that this thread's small states visit for the length of one pass. */
const guestBanks = new Map<string, readonly [WebAssembly.Memory, Floats]>()

const guestBank = (settings: Settings): readonly [WebAssembly.Memory, Floats] => {
  const variant = `${settings.precision} ${settings.fusedMultiplyAdd}`
  if (!guestBanks.has(variant)) guestBanks.set(variant, allocateBank(settings, 1, maxBlockBytes))
  return guestBanks.get(variant)!
}

/** Runs a pass on a state of qubits. */
export function* runPass(state: State, pass: Pass, meanwhile?: () => void): Routine<void> {
  if (state.memories.length > 0) {
    return yield* forEachItem(blockLoop, [state, pass], 2 ** countBits(pass.outer), spreads(state), meanwhile)
  }
  const own = state.chunks[0]!
  const [memory, guest] = guestBank(state.settings)
  guest.set(own)
  blockRunner({ ...state, chunks: [guest], memories: [memory] }, pass, 0)(0)
  own.set(guest.subarray(0, own.length))
  yield
}
