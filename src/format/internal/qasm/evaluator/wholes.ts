/** Exact arithmetic on whole numbers, whether they are known while reading or depend on measurements. */
import { refuse } from "../../attempt.ts"
import * as Bits from "../bits.ts"

/** A number that depends on measurements, in two's complement. Its bounds keep it as short as it can be. */
export interface Measured {
  /** Lowest first. Every higher bit equals `sign`. */
  readonly bits: Bits.Bits
  readonly sign: Bits.Bit
  readonly min: bigint
  readonly max: bigint
}

export type Whole = bigint | Measured

/** What arithmetic needs from the reader. */
export interface Machine {
  readonly spend: (steps: number) => void
  /** Records a long formula under a key of its own. Carries reuse their inputs, so formulas would otherwise double. */
  readonly shorten: (bit: Bits.Bit) => Bits.Bit
  readonly warn: (message: string) => void
}

/** The most bits of a type, and of a product or power. */
export const MAX_WIDTH = 65_536

export const minOf = (whole: Whole): bigint => (typeof whole === "bigint" ? whole : whole.min)

export const maxOf = (whole: Whole): bigint => (typeof whole === "bigint" ? whole : whole.max)

const ascending = (values: ReadonlyArray<bigint>): Array<bigint> => values.toSorted((a, b) => Number(a - b))

const least = (values: ReadonlyArray<bigint>): bigint => ascending(values)[0]!

const greatest = (values: ReadonlyArray<bigint>): bigint => ascending(values).at(-1)!

/** The number of bits below the sign. */
export const lengthOf = (whole: Whole): number => {
  if (typeof whole !== "bigint") return whole.bits.length
  const digits = (whole < 0n ? ~whole : whole).toString(16)
  return 4 * (digits.length - 1) + 32 - Math.clz32(Number.parseInt(digits[0]!, 16))
}

export const signOf = (whole: Whole): Bits.Bit => (typeof whole === "bigint" ? whole < 0n : whole.sign)

/** The lowest `length` bits. */
export const toBits = (whole: Whole, length: number): Array<Bits.Bit> => {
  const bits = typeof whole === "bigint" ? Bits.fromDigits(BigInt.asUintN(length, whole).toString(2)) : whole.bits
  const sign = typeof whole !== "bigint" && whole.sign
  return Array.from({ length }, (_, at) => bits[at] ?? sign)
}

export const fromBits = (given: Bits.Bits, sign: Bits.Bit = false): Whole => {
  const bits = given.slice(0, given.findLastIndex((bit) => bit !== sign) + 1)
  const weight = 1n << BigInt(bits.length)
  const min = Bits.known(bits.map((bit) => bit === true))! - (sign === false ? 0n : weight)
  const max = Bits.known(bits.map((bit) => bit !== false))! - (sign === true ? weight : 0n)
  return min === max ? min : { bits, sign, min, max }
}

/** A number that lies between two bounds. `bitsOf` gives as many of its lowest bits as it is asked for. */
const between = (min: bigint, max: bigint, bitsOf: (length: number) => Bits.Bits): Whole => {
  if (min === max) return min
  const length = Math.max(lengthOf(min), lengthOf(max))
  const isSignKnown = min >= 0n || max < 0n
  const bits = bitsOf(isSignKnown ? length : length + 1)
  const whole = fromBits(bits.slice(0, length), isSignKnown ? max < 0n : bits[length]!)
  return typeof whole === "bigint" ? whole : { ...whole, min: greatest([min, whole.min]), max: least([max, whole.max]) }
}

/** The number that a type of `width` bits holds for this one. */
export const wrap = (whole: Whole, width: number, isSigned: boolean): Whole => {
  const wrapped = (value: bigint): bigint => (isSigned ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value))
  if (typeof whole === "bigint") return wrapped(whole)
  if (wrapped(whole.min) === whole.min && wrapped(whole.max) === whole.max) return whole
  const bits = toBits(whole, width)
  return isSigned ? fromBits(bits.slice(0, -1), bits.at(-1)!) : fromBits(bits)
}

export const not = (a: Whole): Whole =>
  typeof a === "bigint" ? ~a : { bits: a.bits.map(Bits.not), sign: Bits.not(a.sign), min: ~a.max, max: ~a.min }

const bitwiseOperators = {
  "&": [(a: bigint, b: bigint) => a & b, (a: Bits.Bit, b: Bits.Bit) => Bits.all([a, b])],
  "|": [(a: bigint, b: bigint) => a | b, (a: Bits.Bit, b: Bits.Bit) => Bits.any([a, b])],
  "^": [(a: bigint, b: bigint) => a ^ b, Bits.xor]
} as const

export const bitwise = (operator: keyof typeof bitwiseOperators, a: Whole, b: Whole): Whole => {
  const [known, each] = bitwiseOperators[operator]
  if (typeof a === "bigint" && typeof b === "bigint") return known(a, b)
  const length = Math.max(lengthOf(a), lengthOf(b))
  return fromBits(Bits.zip(toBits(a, length), toBits(b, length), each), each(signOf(a), signOf(b)))
}

const checkLength = (length: number): void => {
  if (length > MAX_WIDTH) refuse("TooLarge", `An integer grows past ${MAX_WIDTH} bits here. Use smaller numbers.`)
}

/** Multiplies by a power of two, and rounds down if `places` is negative. */
export const shift = (a: Whole, places: number): Whole => {
  if (a === 0n) return a
  if (places > 0) checkLength(lengthOf(a) + places)
  const by = BigInt(Math.max(places, -lengthOf(a)))
  if (typeof a === "bigint") return a << by
  const bits = places < 0 ? a.bits.slice(-places) : [...toBits(0n, places), ...a.bits]
  return between(a.min << by, a.max << by, (length) => toBits({ ...a, bits }, length))
}

export const isNonZero = (a: Whole): Bits.Bit =>
  typeof a === "bigint" ? a !== 0n : a.min > 0n || a.max < 0n || Bits.any([...a.bits, a.sign])

/** The bits of two numbers, of one length and with the sign inverted, so that they compare as unsigned numbers. */
const aligned = (a: Whole, b: Whole): readonly [Bits.Bits, Bits.Bits] => {
  const length = Math.max(lengthOf(a), lengthOf(b))
  const top = (whole: Whole): Bits.Bits => (signOf(a) === signOf(b) ? [] : [Bits.not(signOf(whole))])
  return [toBits(a, length).concat(top(a)), toBits(b, length).concat(top(b))]
}

export const equal = (a: Whole, b: Whole): Bits.Bit => {
  if (typeof a === "bigint" && typeof b === "bigint") return a === b
  return maxOf(a) >= minOf(b) && maxOf(b) >= minOf(a) && Bits.equal(...aligned(a, b))
}

export const less = (a: Whole, b: Whole): Bits.Bit =>
  maxOf(a) < minOf(b) || (minOf(a) < maxOf(b) && Bits.less(...aligned(a, b)))

/** `a` in the shots in which `test` holds, and `b` in the others. */
export const select = (machine: Machine, test: Bits.Bit, a: Whole, b: Whole): Whole => {
  if (typeof test === "boolean" || a === b) return test ? a : b
  const holds = machine.shorten(test)
  return between(least([minOf(a), minOf(b)]), greatest([maxOf(a), maxOf(b)]), (length) => {
    machine.spend(length)
    return Bits.zip(toBits(a, length), toBits(b, length), (x, y) => machine.shorten(Bits.select(holds, x, y)))
  })
}

const sumBits = (machine: Machine, a: Bits.Bits, b: Bits.Bits, carryIn: boolean): Bits.Bits => {
  machine.spend(4 * a.length)
  let carry: Bits.Bit = carryIn
  return Bits.zip(a, b, (x, y) => {
    const [differs, carried] = [machine.shorten(Bits.xor(x, y)), machine.shorten(carry)]
    carry = Bits.any([Bits.all([x, y]), Bits.all([differs, carried])])
    return machine.shorten(Bits.xor(differs, carried))
  })
}

export const add = (machine: Machine, a: Whole, b: Whole): Whole =>
  between(minOf(a) + minOf(b), maxOf(a) + maxOf(b), (length) =>
    sumBits(machine, toBits(a, length), toBits(b, length), false)
  )

export const subtract = (machine: Machine, a: Whole, b: Whole): Whole =>
  between(minOf(a) - maxOf(b), maxOf(a) - minOf(b), (length) =>
    sumBits(machine, toBits(a, length), toBits(not(b), length), true)
  )

/** Applies `step` with the weight of each bit that is set in `amount`. The weight of the sign is negative. */
export const forEachBit = (
  machine: Machine,
  amount: Whole,
  start: Whole,
  step: (whole: Whole, weight: bigint) => Whole
): Whole => {
  const length = lengthOf(amount)
  return toBits(amount, length + 1).reduce<Whole>(
    (whole, bit, at) =>
      bit === false ? whole : select(machine, bit, step(whole, (at < length ? 1n : -1n) << BigInt(at)), whole),
    start
  )
}

/** Charges for long multiplication or division before it starts, so that vast operands are refused at once. */
const spendOnRows = (machine: Machine, a: Whole, b: Whole): void => {
  const isKnown = typeof a === "bigint" && typeof b === "bigint"
  machine.spend(lengthOf(a) * lengthOf(b) * (isKnown ? 2 ** -16 : 64))
}

export const multiply = (machine: Machine, a: Whole, b: Whole): Whole => {
  checkLength(lengthOf(a) + lengthOf(b))
  spendOnRows(machine, a, b)
  if (typeof a === "bigint" && typeof b !== "bigint") return multiply(machine, b, a)
  const corners = [minOf(a) * minOf(b), minOf(a) * maxOf(b), maxOf(a) * minOf(b), maxOf(a) * maxOf(b)]
  return between(least(corners), greatest(corners), (length) => {
    const rows = lengthOf(b)
    const product = toBits(b, rows + 1).reduce<Whole>(
      (sum, bit, at) =>
        bit === false ? sum : (at < rows ? add : subtract)(machine, sum, shift(select(machine, bit, a, 0n), at)),
      0n
    )
    return toBits(product, length)
  })
}

const negatedIf = (machine: Machine, test: Bits.Bit, a: Whole): Whole =>
  test === false ? a : select(machine, test, subtract(machine, 0n, a), a)

export const magnitude = (machine: Machine, a: Whole): Whole =>
  between(0n, greatest([-minOf(a), maxOf(a)]), (length) => toBits(negatedIf(machine, signOf(a), a), length))

/** The quotient, rounded towards zero, and the remainder. A divisor that is 0 only in some shots gives them 0 and `a`. */
export const divide = (machine: Machine, a: Whole, b: Whole): readonly [quotient: Whole, remainder: Whole] => {
  if (b === 0n) refuse("Malformed", "Cannot divide an integer by zero.")
  spendOnRows(machine, a, b)
  if (typeof a === "bigint" && typeof b === "bigint") return [a / b, a % b]
  const dividend = typeof a === "bigint" ? greatest([a, -a]) : magnitude(machine, a)
  const divisor = typeof b === "bigint" ? greatest([b, -b]) : magnitude(machine, b)
  const isDefined = machine.shorten(isNonZero(b))
  const quotient = toBits(dividend, lengthOf(dividend))
  let rest: Whole = 0n
  for (let at = quotient.length - 1; at >= 0; at--) {
    const current = fromBits([quotient[at]!, ...toBits(rest, lengthOf(rest))])
    const difference = subtract(machine, current, divisor)
    const fits = machine.shorten(Bits.all([isDefined, Bits.not(signOf(difference))]))
    const bound = isDefined === true ? least([maxOf(current), maxOf(divisor) - 1n]) : maxOf(current)
    quotient[at] = fits
    rest = between(0n, bound, (length) => toBits(select(machine, fits, difference, current), length))
  }
  return [negatedIf(machine, Bits.xor(signOf(a), signOf(b)), fromBits(quotient)), negatedIf(machine, signOf(a), rest)]
}

/** A power whose exponent is never negative. `reduce` wraps each product. */
export const power = (machine: Machine, base: Whole, exponent: Whole, reduce: (whole: Whole) => Whole): Whole => {
  let [square, reached] = [base, 1n]
  machine.spend(lengthOf(exponent))
  return forEachBit(machine, exponent, 1n, (whole, weight) => {
    for (; reached < weight; reached *= 2n) square = reduce(multiply(machine, square, square))
    return reduce(multiply(machine, whole, square))
  })
}
