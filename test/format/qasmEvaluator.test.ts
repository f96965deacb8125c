/** Compares the reader with an interpreter on BigInt that shares no code with it. */
import { Effect, Equal } from "effect"
import fc from "fast-check"
import { expect, it } from "vitest"
import { Payload } from "../../src/wire/index.ts"
import { seeded } from "../support/property.ts"
import { countsOf, parse, qasm3 } from "./qasmSupport.ts"

/** A type without a width is the machine's `int`, on which arithmetic is exact. */
type Type = { signed: boolean; width?: number }
type State = Record<string, bigint>
type Term = { text: string; type: Type; at: (state: State) => bigint; isLiteral?: boolean }

const INT: Type = { signed: true }
const variables: Record<string, Type> = {
  a: { signed: true, width: 3 },
  b: { signed: false, width: 2 },
  u: { signed: false, width: 4 },
  v: { signed: true, width: 5 }
}

const nameOf = ({ signed, width }: Type) => `${signed ? "int" : "uint"}[${width}]`

const held = (value: bigint, { signed, width }: Type) => {
  if (width === undefined) return value
  const size = 2n ** BigInt(width)
  const low = ((value % size) + size) % size
  return signed && 2n * low >= size ? low - size : low
}

const term = (text: string, type: Type, at: Term["at"]): Term => ({
  text: `(${text})`,
  type,
  at: (s) => held(at(s), type)
})

const exact: Record<string, (x: bigint, y: bigint) => bigint | boolean> = {
  "+": (x, y) => x + y,
  "-": (x, y) => x - y,
  "*": (x, y) => x * y,
  "<": (x, y) => x < y,
  ">=": (x, y) => x >= y,
  "==": (x, y) => x === y,
  "!=": (x, y) => x !== y,
  "&&": (x, y) => x !== 0n && y !== 0n,
  "||": (x, y) => x !== 0n || y !== 0n
}

const masks: Record<string, (x: bigint, y: bigint) => bigint> = {
  "&": (x, y) => x & y,
  "|": (x, y) => x | y,
  "^": (x, y) => x ^ y
}

const widest = (x: Type, y: Type): Type =>
  x.width === y.width ? { ...x, signed: x.signed && y.signed } : (x.width ?? 64) > (y.width ?? 64) ? x : y

/** A literal beside an unsigned value of several bits has that value's type, if it fits. */
const beside = (x: Term, { type }: Term): Term => {
  const size = 2n ** BigInt(type.width ?? 0)
  const fits = x.isLiteral && !type.signed && size > 2n && x.at({}) < size && x.at({}) >= -size
  return fits ? { ...x, type, at: (s) => held(x.at(s), type) } : x
}

const types = fc.record({ signed: fc.boolean(), width: fc.integer({ min: 1, max: 7 }) })

const leaves = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.constantFrom(...Object.entries(variables).map(([name, type]) => term(name, type, (s) => s[name]!)))
  },
  {
    weight: 1,
    arbitrary: fc.bigInt(-9n, 9n).map((value) => ({ ...term(`${value}`, INT, () => value), isLiteral: value >= 0n }))
  }
)

const terms = (depth: number): fc.Arbitrary<Term> => {
  if (depth === 0) return leaves
  const inner = fc.oneof(leaves, terms(depth - 1))
  const pairs = (...operators: Array<string>) => fc.tuple(fc.constantFrom(...operators), inner, inner)
  const unsigned = (width: number, x: Term) => term(`uint[${width}]${x.text}`, { signed: false, width }, x.at)
  return fc.oneof(
    {
      weight: 4,
      arbitrary: pairs(...Object.keys(exact)).map(([operator, x, y]) =>
        term(`0 + (${x.text} ${operator} ${y.text})`, INT, (s) => BigInt(exact[operator]!(x.at(s), y.at(s))))
      )
    },
    pairs("&", "|", "^").map(([operator, left, right]) => {
      const [x, y] = [beside(left, right), beside(right, left)]
      const at: Term["at"] = (s) => masks[operator]!(x.at(s), y.at(s))
      const isLiteral = x.isLiteral === true && y.isLiteral === true
      return { ...term(`${x.text} ${operator} ${y.text}`, widest(x.type, y.type), at), isLiteral }
    }),
    pairs("/", "%").map(([operator, x, y]) =>
      term(`${x.text} ${operator} (${y.text} | 1)`, INT, (s) => {
        const divisor = held(y.at(s) | 1n, INT)
        return operator === "/" ? x.at(s) / divisor : x.at(s) % divisor
      })
    ),
    pairs("<<", ">>", "**").map(([operator, x, y]) => {
      const by = unsigned(operator === "**" ? 1 : 2, y)
      if (operator === "**") return term(`${x.text} ** (${by.text} + 1)`, INT, (s) => x.at(s) ** (by.at(s) + 1n))
      return term(`${x.text} ${operator} ${by.text}`, x.type, (s) =>
        operator === "<<" ? x.at(s) << by.at(s) : x.at(s) >> by.at(s)
      )
    }),
    pairs("rotl").map(([, x, y]) => {
      const bits = unsigned(5, x)
      return term(`rotl(${bits.text}, ${y.text})`, bits.type, (s) => {
        const by = ((y.at(s) % 5n) + 5n) % 5n
        return (bits.at(s) << by) | (bits.at(s) >> (5n - by))
      })
    }),
    inner.map((x) => term(`-${x.text}`, INT, (s) => -x.at(s))),
    inner.map((x) => ({ ...term(`~${x.text}`, x.type, (s) => -x.at(s) - 1n), isLiteral: x.isLiteral === true })),
    inner.map((x) =>
      term(`0 + popcount(uint[6]${x.text})`, INT, (s) =>
        BigInt(unsigned(6, x).at(s).toString(2).replaceAll("0", "").length)
      )
    ),
    inner.map((x) => term(`uint[2](${unsigned(4, x).text}[1:2])`, { signed: false, width: 2 }, (s) => x.at(s) >> 1n)),
    fc.tuple(types, inner).map(([type, x]) => term(`${nameOf(type)}${x.text}`, type, x.at))
  )
}

type Jump = "break" | "continue" | "return" | undefined
type Step = { text: string; run: (state: State) => Jump }

const runAll = (steps: Array<Step>, state: State): Jump => {
  for (const step of steps) {
    const jump = step.run(state)
    if (jump) return jump
  }
  return undefined
}

const blocks = (depth: number, isInLoop: boolean): fc.Arbitrary<Step> =>
  fc.array(steps(depth, isInLoop), { minLength: 1, maxLength: 3 }).map((all) => ({
    text: `{ ${all.map(({ text }) => text).join(" ")} }`,
    run: (state) => runAll(all, state)
  }))

const steps = (depth: number, isInLoop: boolean): fc.Arbitrary<Step> => {
  const assignment = fc.tuple(fc.constantFrom("u", "v"), terms(1)).map(
    ([name, value]): Step => ({
      text: `${name} += ${value.text};`,
      run: (state) => void Object.assign(state, { [name]: held(state[name]! + value.at(state), variables[name]!) })
    })
  )
  const jump = fc
    .tuple(isInLoop ? fc.constantFrom<Jump>("break", "continue", "return") : fc.constant<Jump>("return"), terms(1))
    .map(
      ([word, test]): Step => ({
        text: `if ${test.text} ${word === "return" ? "return u + 16 * v" : word};`,
        run: (state) => (test.at(state) ? word : undefined)
      })
    )
  if (depth === 0) return fc.oneof(assignment, assignment, jump)
  const loop = (head: string, rounds: (state: State) => number) =>
    blocks(depth - 1, true).map(
      (body): Step => ({
        text: `{ ${head.replace("BODY", body.text)} }`,
        run: (state) => {
          for (let round = 0; round < rounds(state); round++) {
            const left = body.run(state)
            if (left === "return") return left
            if (left === "break") break
          }
          return undefined
        }
      })
    )
  return fc.oneof(
    assignment,
    jump,
    fc.tuple(terms(1), blocks(depth - 1, isInLoop), blocks(depth - 1, isInLoop)).map(
      ([test, yes, no]): Step => ({
        text: `if ${test.text} ${yes.text} else ${no.text}`,
        run: (state) => (test.at(state) ? yes : no).run(state)
      })
    ),
    loop("for int i in [1:2] BODY", () => 2),
    loop("for int i in [1:b] BODY", (state) => Number(state.b)),
    loop("uint[2] i = 0; while (i < 2) { i += 1; BODY }", () => 2),
    loop("uint[2] i = 0; while (i < b) { i += 1; BODY }", (state) => Number(state.b))
  )
}

/** Runs a body on `a` and `b`, which come from five bits: measured at random, or else given. */
const check = async (body: string, expected: (state: State) => bigint, given?: number) => {
  const source = given === undefined ? "h q; c = measure q;" : `c = ${given};`
  const program = parse(
    qasm3(`def f(int[3] a, uint[2] b) -> int[12] { uint[4] u = 5; int[5] v = -3; ${body} }
      qubit[5] q; bit[5] c; output int[12] r; ${source} r = f(uint[3](c[0:2]), c[3:4]);`)
  )
  const [sent] = await Effect.runPromise(
    Effect.flatMap(Payload.encodeProgram([program.circuit], "Lossless"), (bytes) => Payload.decodeProgram(bytes))
  )
  expect(Equal.equals(sent, program.circuit)).toBe(true)
  for (const outcome of Object.keys(await countsOf(program, given === undefined ? 6 : 1))) {
    const [c, r] = outcome.split(" ").map((bits) => BigInt(`0b${bits}`))
    const wanted = expected({ a: held(c!, variables.a!), b: c! >> 3n, u: 5n, v: -3n })
    expect(r, `${body} on ${c}`).toBe(held(wanted, { signed: false, width: 12 }))
  }
}

it(
  "evaluates typed expressions, while reading and through measured bits",
  () =>
    fc.assert(
      fc.asyncProperty(terms(3), fc.nat(31), async ({ text, at }, given) => {
        await check(`return ${text};`, at, given)
        await check(`return ${text};`, at)
      }),
      seeded(40)
    ),
  120_000
)

it(
  "follows variables through branches, loops and jumps",
  () =>
    fc.assert(
      fc.asyncProperty(blocks(2, false), fc.nat(31), async ({ text, run }, given) => {
        const expected = (state: State) => {
          run(state)
          return state.u! + 16n * state.v!
        }
        await check(`${text} return u + 16 * v;`, expected, given)
        await check(`${text} return u + 16 * v;`, expected)
      }),
      seeded(8)
    ),
  120_000
)
