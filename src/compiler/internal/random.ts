import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64"
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus"

/** Gives numbers from 0 up to 1. */
export type Random = () => number

/** The stream of a seed, which is any safe integer. */
export const seeded = (seed: number): Random => {
  const generator = xoroshiro128plus(seed ^ Math.imul(Math.floor(seed / 2 ** 32), 0x9e3779b1))
  // The first numbers after a small seed are poorly mixed.
  generator.jump()
  return () => uniformFloat64(generator)
}

export const pick = <A>(random: Random, items: ArrayLike<A>): A => items[Math.floor(random() * items.length)]!

export const shuffled = <A>(random: Random, items: Iterable<A>): Array<A> =>
  Array.from(items, (item) => ({ item, order: random() }))
    .sort((a, b) => a.order - b.order)
    .map(({ item }) => item)
