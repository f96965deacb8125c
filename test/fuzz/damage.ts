/** Ways to damage sound input. Most keep its syntax, so that the damage reaches past a reader's first step. */
import * as fc from "fast-check"

const position = fc.noBias(fc.nat())

const edits = fc.array(fc.tuple(position, position, position), { minLength: 1, maxLength: 3 })

const at = <A>(items: ReadonlyArray<A>, place: number): A => items[place % items.length]!

const numbers = [
  ...["0", "1", "2", "3", "-1", "-0", "0.5", "31", "32", "53", "64", "65", "256", "1e9", "1e308", "1e999", "1e-320"],
  ...["2147483648", "4294967296", "9007199254740993", "18446744073709551616"]
]

const words = ["__proto__", "constructor", "toString", "NaN", "", "\0", "\ud800", "é", "\n"]

const TOKEN = /\s+|[\p{L}_$][\p{L}\p{N}_]*|\d+(?:\.\d+)?|\*\*=?|<<=?|>>=?|[-+*/%&|^=!<>]=|&&|\|\||\+\+|->|\S/gu

const sortOf = (token: string) => {
  if (/^\d/.test(token)) return "number"
  return /^[\p{L}_$]/u.test(token) ? "word" : /^[-+*/%&|^=!<>~]/.test(token) ? "operator" : "mark"
}

/** One of the texts, with tokens replaced by others of their sort, or with tokens and lines cut out or brought in. */
export const damagedText = (texts: ReadonlyArray<string>): fc.Arbitrary<string> => {
  const tokensOf = (text: string) => text.match(TOKEN) ?? [""]
  const everyToken = [...new Set(texts.flatMap(tokensOf))]
  const everyLine = texts.flatMap((text) => text.split("\n"))
  const edit = (text: string, [kind, where, what]: readonly [number, number, number]) => {
    const [tokens, lines] = [tokensOf(text), text.split("\n")]
    const solid = tokens.flatMap((token, index) => (token.trim() === "" ? [] : [index]))
    const place = at(solid, where) ?? 0
    const alike = (from: ReadonlyArray<string>) => from.filter((each) => sortOf(each) === sortOf(tokens[place]!))
    const put = (token: string) => tokens.with(place, token).join("")
    const putNumber = () => {
      const numeric = solid.filter((index) => sortOf(tokens[index]!) === "number")
      return tokens.with(at(numeric, where) ?? place, at(numbers, what)).join("")
    }
    const ways = [
      putNumber,
      putNumber,
      () => put(at(alike(tokens), what)),
      () => put(at(alike(tokens), what)),
      () => put(at(alike(everyToken), what) ?? ""),
      () => put(at([...words, ...numbers], what)),
      () => put(at(everyToken, what) + tokens[place]),
      () => lines.toSpliced(where % lines.length, 1).join("\n"),
      () => lines.toSpliced(where % lines.length, 0, at(what % 2 ? lines : everyLine, what >> 1)).join("\n"),
      () => (what % 4 ? put("") : text.slice(0, where % (text.length + 1)))
    ]
    return at(ways, kind)()
  }
  return fc.tuple(position, edits).map(([which, steps]) => steps.reduce(edit, at(texts, which)))
}

/** Every value inside a JSON value, with its holder and its name there. */
const placesIn = (holder: unknown): Array<[Record<string, unknown>, string]> =>
  typeof holder === "object" && holder !== null
    ? Object.entries(holder).flatMap(([name, value]) => [[holder as Record<string, unknown>, name], ...placesIn(value)])
    : []

const oddValues = [null, true, [], {}, [[]], [null], ...words, ...numbers.map(Number).filter(Number.isFinite)]

/** One of the documents, with values dropped, doubled, or replaced by odd ones or by parts of any document. */
export const damagedJson = (documents: ReadonlyArray<unknown>): fc.Arbitrary<unknown> => {
  const parts = placesIn(documents).map(([holder, name]) => ({ name, value: holder[name] }))
  return fc.tuple(position, edits).map(([which, steps]) => {
    const root = { document: structuredClone(at(documents, which)) }
    for (const [kind, where, what] of steps) {
      const [holder, name] = at(placesIn(root), where)
      const namesakes = parts.filter((part) => part.name === name)
      if (kind % 6 === 0 && Array.isArray(holder))
        holder.splice(
          Number(name),
          1,
          ...(what % 2 ? [] : [holder[Number(name)], structuredClone(holder[Number(name)])])
        )
      else if (kind % 6 === 0 && holder !== root) delete holder[name]
      else if (kind % 6 < 3) holder[name] = structuredClone(at(oddValues, what))
      else holder[name] = structuredClone(at(kind % 6 < 5 && namesakes.length > 0 ? namesakes : parts, what).value)
    }
    return root.document
  })
}

/** One of the files, with bytes changed, cut out or doubled. */
export const damagedBytes = (files: ReadonlyArray<Uint8Array>): fc.Arbitrary<Uint8Array> =>
  fc.tuple(position, edits).map(([which, steps]) => {
    const bytes = [...at(files, which)]
    for (const [kind, where, what] of steps) {
      const place = where % (bytes.length || 1)
      if (kind % 8 === 0) bytes.splice(place, 1 + (what % 8))
      else if (kind % 8 === 1) bytes.splice(place, 0, ...bytes.slice(place, place + (what % 16)))
      else if (kind % 8 < 5) bytes[place]! ^= 1 << (what % 8)
      else bytes[place] = at([0, 1, 2, 0x7f, 0x80, 0xff, what >> 8], what)
    }
    return Uint8Array.from(bytes)
  })
