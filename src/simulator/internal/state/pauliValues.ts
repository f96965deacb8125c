import { countBits } from "../plan/bits.ts"
import { forEachItem, makeLoop, type Routine } from "../threads/routine.ts"
import type { Floats } from "./bank.ts"
import { isBinary, levelAt, type State, sliceOf, spansOf, spreads, sumsFor } from "./state.ts"

/** A product of Paulis on qubits: X on the wires in `flips` alone, Z on those in `signs` alone, Y on those in both. */
export interface Paulis {
  readonly flips: ReadonlyArray<number>
  readonly signs: ReadonlyArray<number>
}

type Input = readonly [state: State, products: ReadonlyArray<Paulis>, sums: Float64Array]

const countY = ({ flips, signs }: Paulis): number => flips.filter((wire) => signs.includes(wire)).length

/** The real part, or minus the imaginary part, of the sum of `conj(partner[i ^ x]) own[i]`, signed by the parity of `i & z`. */
const sumQubitSpan = (own: Floats, partner: Floats, x: number, z: number, imaginary: boolean): number => {
  let sum = 0
  for (let at = 0; at < own.length; at += 2) {
    const other = at ^ (2 * x)
    let bits = (at >> 1) & z
    bits ^= bits >> 8
    const sign = 1 - ((0xd32c >> ((bits ^ (bits >> 4)) & 15)) & 2)
    sum += imaginary
      ? sign * (partner[other + 1]! * own[at]! - partner[other]! * own[at + 1]!)
      : sign * (partner[other]! * own[at]! + partner[other + 1]! * own[at + 1]!)
  }
  return sum
}

/** The same sum in a state that also has qudits, whose indices are not made of bits. */
const sumMixedSpan = (
  state: State,
  start: number,
  end: number,
  { flips, signs }: Paulis,
  imaginary: boolean
): number => {
  const data = state.chunks[0]!
  let sum = 0
  for (let index = start; index < end; index++) {
    const flipped = flips.reduce((at, wire) => at + (1 - 2 * levelAt(state, index, wire)) * state.strides[wire]!, index)
    const sign = signs.reduce((product, wire) => product * (1 - 2 * levelAt(state, index, wire)), 1)
    const [re, im] = imaginary ? [-data[2 * index + 1]!, data[2 * index]!] : [data[2 * index]!, data[2 * index + 1]!]
    sum += sign * (data[2 * flipped]! * re + data[2 * flipped + 1]! * im)
  }
  return sum
}

/** Sums one product over one span. Items that follow each other share a span, while it is in the cache. */
export const pauliLoop = makeLoop("pauliLoop", ([state, products, sums]: Input) => {
  const { length } = spansOf(state)
  const binary = isBinary(state.dimensions)
  const maskOf = (wires: ReadonlyArray<number>): number => wires.reduce((mask, wire) => mask | state.strides[wire]!, 0)
  const masks = products.map((paulis) => [maskOf(paulis.flips), maskOf(paulis.signs), countY(paulis)] as const)
  return (item) => {
    const start = Math.floor(item / products.length) * length
    const [x, z, ys] = masks[item % products.length]!
    // The factor i^ys picks the part of the sum, and its sign.
    const [imaginary, sign] = [ys % 2 === 1, ys & 2 ? -1 : 1]
    if (!binary) {
      const end = Math.min(state.size, start + length)
      sums[item] = sign * sumMixedSpan(state, start, end, products[item % products.length]!, imaginary)
      return
    }
    const partner = sliceOf(state, (start ^ (x & -length)) >>> 0, length)
    const sum = sumQubitSpan(sliceOf(state, start, length), partner, x & (length - 1), z, imaginary)
    sums[item] = countBits(start & z) & 1 ? -sign * sum : sign * sum
  }
})

const productsPerPass = 32

/** The expectation value of each product, times the state's squared norm. */
export function* pauliValues(state: State, products: ReadonlyArray<Paulis>): Routine<Float64Array> {
  const values = new Float64Array(products.length)
  for (let first = 0; first < products.length; first += productsPerPass) {
    const batch = products.slice(first, first + productsPerPass)
    const sums = sumsFor(state, spansOf(state).count * batch.length)
    yield* forEachItem(pauliLoop, [state, batch, sums], sums.length, spreads(state))
    for (let item = 0; item < sums.length; item++) values[first + (item % batch.length)]! += sums[item]!
  }
  return values
}
