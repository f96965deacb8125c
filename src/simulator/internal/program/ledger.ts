import type { Readings } from "../../../circuit/Formula.ts"
import { Refusal, type Routine, refuse } from "../threads/routine.ts"
import type { Key } from "./program.ts"
import type { Page } from "./readout.ts"

/** The records of one key, as shots x instances x columns. A shot with fewer instances is padded with zeros. */
export interface Recorded {
  readonly instances: number
  readonly digits: Uint8Array
}

/** The bytes that one shot's records take at least. */
export const bytesPerShot = (keys: ReadonlyArray<Key>): number =>
  keys.reduce((sum, { shape, instances }) => sum + shape.length * instances, 0)

/** The records of some shots as they are made. They are kept instance after instance, so that a key can grow. */
export class Ledger {
  private readonly keys: ReadonlyArray<Key>
  private readonly shots: number
  private readonly digits: Array<Uint8Array>
  private readonly instances: Array<number>
  private spareBytes: number
  private numbers: ReadonlyMap<string, number> | undefined

  /** `spareBytes` is how far loops that end on a condition may take the records beyond their known size. */
  constructor(keys: ReadonlyArray<Key>, shots: number, spareBytes: number) {
    this.keys = keys
    this.shots = shots
    this.digits = keys.map(({ shape, instances }) => new Uint8Array(shots * instances * shape.length))
    this.instances = keys.map(({ instances }) => instances)
    this.spareBytes = spareBytes
  }

  /** One instance of a key, as shots x columns. It is valid until the next call. */
  page(key: number, instance: number): Page {
    const { name, shape } = this.keys[key]!
    const length = this.shots * shape.length
    const known = this.digits[key]!
    if ((instance + 1) * length > known.length) {
      const room = known.length + this.spareBytes
      if ((instance + 1) * length > room) {
        const message = `A loop has measured "${name}" ${instance} times without ending, and its records no longer fit. Check its condition, or ask for fewer repetitions.`
        throw new Refusal({ _tag: "TooLarge", message, needed: (instance + 1) * length, limit: room })
      }
      this.digits[key] = new Uint8Array(Math.min(room, 2 * (instance + 1) * length))
      this.digits[key].set(known)
      this.spareBytes = room - this.digits[key].length
    }
    this.instances[key] = Math.max(this.instances[key]!, instance + 1)
    const digits = this.digits[key]!
    return {
      shape,
      digits: digits.length === length ? digits : digits.subarray(instance * length, (instance + 1) * length)
    }
  }

  /** What conditions see of shots that have `counts[key]` instances of each key, one shot at a time. */
  readings(counts: ReadonlyArray<number>): (shot: number) => Readings {
    this.numbers ??= new Map(this.keys.map(({ name }, key) => [name, key]))
    const { numbers } = this
    let shot = 0
    const locate = (name: string, index: number): readonly [Uint8Array, number, ReadonlyArray<number>] => {
      const key = numbers.get(name)!
      const count = counts[key]!
      if (index >= count || index < -count) {
        refuse(`A condition reads record ${index} of the key "${name}", which has only ${count} at that time.`)
      }
      const { shape } = this.keys[key]!
      return [this.digits[key]!, ((index < 0 ? count + index : index) * this.shots + shot) * shape.length, shape]
    }
    const readings: Readings = {
      value: (name, index) => {
        const [digits, start, shape] = locate(name, index)
        return shape.reduce((value, levels, column) => value * BigInt(levels) + BigInt(digits[start + column]!), 0n)
      },
      digit: (name, position) => {
        const [digits, start, shape] = locate(name, -1)
        if (position < shape.length) return digits[start + position]!
        return refuse(`A condition reads digit ${position} of the key "${name}", which has ${shape.length}.`)
      }
    }
    return (next) => {
      shot = next
      return readings
    }
  }

  /** The records so far. With `counts`, only that many instances of each key. */
  *read(counts: ReadonlyArray<number> = this.instances): Routine<Array<Recorded>> {
    const recorded: Array<Recorded> = []
    for (const [key, { shape }] of this.keys.entries()) {
      const [instances, width, source] = [counts[key]!, shape.length, this.digits[key]!]
      const length = this.shots * instances * width
      if (instances === 1 || this.shots === 1) {
        recorded.push({ instances, digits: source.length === length ? source : source.slice(0, length) })
        continue
      }
      const digits = new Uint8Array(length)
      for (let row = 0; row < this.shots * instances; row++) {
        const from = ((row % instances) * this.shots + Math.floor(row / instances)) * width
        for (let column = 0; column < width; column++) digits[row * width + column] = source[from + column]!
        if ((row & 0x3fff) === 0x3fff) yield
      }
      recorded.push({ instances, digits })
    }
    return recorded
  }
}
