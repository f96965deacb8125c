/** The dimensions of measured qudits, for a document that may not state them. */

/** The fewest levels, and at least `least`, that each of `width` columns needs to hold its digits. */
export const levelsNeeded = (digits: ArrayLike<number>, width: number, least: number): Array<number> => {
  const needed = new Array<number>(width).fill(least)
  for (let at = 0; at < digits.length; at++) {
    if (digits[at]! >= needed[at % width]!) needed[at % width] = digits[at]! + 1
  }
  return needed
}
