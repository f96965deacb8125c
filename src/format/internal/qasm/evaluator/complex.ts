import { refuse } from "../../attempt.ts"
import { type Complex, isComplex, toNumber, type Value } from "./values.ts"

export const make = (re: number, im: number): Complex => ({ _tag: "Complex", re: toNumber(re), im: toNumber(im) })

export const from = (value: Value): Complex => (isComplex(value) ? value : make(toNumber(value), 0))

export const exp = ({ re, im }: Complex): Complex => make(Math.exp(re) * Math.cos(im), Math.exp(re) * Math.sin(im))

export const calculate = (operator: string, a: Complex, b: Complex): Complex => {
  switch (operator) {
    case "+":
      return make(a.re + b.re, a.im + b.im)
    case "-":
      return make(a.re - b.re, a.im - b.im)
    case "*":
      return make(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)
    case "/": {
      const norm = b.re ** 2 + b.im ** 2
      return make((a.re * b.re + a.im * b.im) / norm, (a.im * b.re - a.re * b.im) / norm)
    }
    case "**":
      if (a.re === 0 && a.im === 0) return make(0 ** b.re, 0)
      // Adding 0 turns -0 into 0, so that a negated real number has the principal argument pi.
      return exp(calculate("*", b, make(Math.log(Math.hypot(a.re, a.im)), Math.atan2(a.im + 0, a.re))))
    default:
      return refuse("Malformed", `The operator ${operator} does not apply to complex numbers.`)
  }
}
