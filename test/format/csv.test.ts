import { Effect, Stream } from "effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Csv, type FileText, FormatLimits } from "../../src/format/index.ts"
import { Records, RunResult } from "../../src/sampler/index.ts"
import { seeded } from "../support/property.ts"

const pointsOf = (input: FileText.Input, dialect?: Csv.ParseOptions) => [
  ...Effect.runSync(Csv.parseSweep(input, dialect))
]

const print = (...args: Parameters<typeof Csv.print>) => Effect.runSync(Csv.print(...args))

describe("Csv.parseSweep", () => {
  const clean = "t,θ\n0.5,-1\n1.25,2e-3\n"

  it.each<[string, FileText.Input]>([
    ["nothing unusual", clean],
    ["a byte-order mark and CRLF", Buffer.from(`\uFEFF${clean.replaceAll("\n", "\r\n")}`)],
    ["UTF-16 and tabs", Buffer.from(`\uFEFF${clean.replaceAll(",", "\t")}`, "utf16le")],
    ["semicolons", "t;θ\n0.5;-1\n1.25;2e-3"],
    ["semicolons and decimal commas", "t;θ\n0,5;−1\n1,250;2,0E-03"],
    ["quoted decimal commas", 't,θ\n"0,5",-1\n"1,25","0,002"'],
    ["a sep= line", "sep=|\nt|θ\n0,5|-1\n1,25|0,002"],
    ["a title", `Rabi; second try\n${clean}`],
    ["a title with a comma", `Sweep of 3 May, morning\n${clean}`],
    ["a padded title and empty rows", "Rabi;;\nRun;7;\n;;\nt;θ;\n0,5;-1;\n;;\n1,25;0,002;\n;;"],
    ["comments, spaces and blank lines", '# "first\n\n t , "θ" \n  \n0.5, -1\n# more\n"1.25" ,\t+.002\n\n'],
    ["NumPy's header", "# made today\n# t,θ\n5.0e-01,-1.0e+00\n1.25e+00,2.0e-03"],
    ["the index of pandas", ",t,θ\n0,0.5,-1\n1,1.25,0.002"],
    ["percentages", "t,θ\n50%,-100%\n125 %,0.2%"],
    ["a repeated header", "t,θ\n0.5,-1\nt,θ\n1.25,0.002"]
  ])("reads a table with %s", (_, input) =>
    expect(pointsOf(input)).toEqual([
      { t: 0.5, θ: -1 },
      { t: 1.25, θ: 0.002 }
    ])
  )

  it.each(["t\n0,5\n1", "My sweep\nt\n0.5\n1", "Rabi\n\nt\n0.5\n1", "t,\n0.5,\n1,"])(
    "reads the one column of %j",
    (text) => expect(pointsOf(text)).toEqual([{ t: 0.5 }, { t: 1 }])
  )

  it("leaves out labels, dates and remarks only when it is told the symbols", () => {
    const text = 'Rabi\nname,t,θ,day,note\nfirst,0.5,-1,2024-05-01,\nsecond,1.25,0.002,2024-05-02,"good, 2 runs"'
    expect(pointsOf(text, { symbols: ["t"] })).toEqual(pointsOf(clean))
    expect(() => pointsOf(text)).toThrow(/line 3.*"name" is "first".*"symbols"/)
  })

  it("does not take a row of totals for a point", () => {
    expect(() => pointsOf("run,t\na,1\nb,2\nTotal,3", { symbols: ["t"] })).toThrow(/line 4.*"Total"/)
  })

  it("says why a symbol that is needed has no values", () => {
    expect(() => pointsOf("s,t\n1,half\n2,one", { symbols: ["s", "t"] })).toThrow(/line 2.*"t" is "half"/)
    expect(() => pointsOf("s,u\n1,2", { symbols: ["s", "t"] })).toThrow(/symbol "t". The header has "s", "u"/)
  })

  it("matches a heading that differs from a symbol only by case, if just one does", () => {
    expect(pointsOf("s,Theta,Φ\n1,2,3", { symbols: ["s", "theta", "φ"] })).toEqual([{ s: 1, theta: 2, φ: 3 }])
    expect(pointsOf("T,t\n1,2", { symbols: ["t"] })).toEqual([{ T: 1, t: 2 }])
    expect(() => pointsOf("T\n1", { symbols: ["t", "T"] })).toThrow(/No column is named after the symbol "t"/)
    expect(() => pointsOf("Ab,AB\n1,2", { symbols: ["ab"] })).toThrow(/"ab" could be the column "Ab" or "AB"/)
    expect(() => pointsOf("AB\n1", { symbols: ["ab", "Ab"] })).toThrow(/"AB" could be the symbol "ab" or "Ab"/)
  })

  it("reads thousands separators where the table or the caller leaves no doubt", () => {
    expect(pointsOf("f;g\n1.234,5;2.000")).toEqual([{ f: 1234.5, g: 2000 }])
    expect(pointsOf('f,g\n"1,234.5",1 000')).toEqual([{ f: 1234.5, g: 1000 }])
    expect(pointsOf("f;g\n1.234;2", { decimal: "," })).toEqual([{ f: 1234, g: 2 }])
    expect(pointsOf("f;g\n1.234;2", { decimal: "." })).toEqual([{ f: 1.234, g: 2 }])
  })

  it.each([
    ["t;u\n1;2\n1.234;2", "Ambiguous", 3, '"1.234" could be 1.234 or 1234'],
    ["t;u\n0,5;1.571", "Ambiguous", 2, '"1.571" could be'],
    ['t,u\n"1,234",2', "Ambiguous", 2, '"1,234" could be 1234 or 1.234'],
    ["t;u\n0.5;1\n\n0,5;1", "Ambiguous", 4, '"0.5" on line 2'],
    ["t,u\n0,5,1,5", "Ambiguous", 2, "decimal marks"],
    ["t,u\nns,GHz\n1,2", "Ambiguous", 2, "could be the header"],
    ["t\noops\n1", "Ambiguous", 2, "could be the header"],
    ["t,t\n1,2", "Ambiguous", 1, 'named "t"'],
    ["sep=,\nTitle\n# note\nt,u\n1,2\n\n3,x", "Malformed", 7, '"u" is "x"'],
    ["t,u\nNaN,2\n1,2", "Malformed", 2, '"t" is "NaN"'],
    ["t,u\n#DIV/0!,2\n1,2", "Malformed", 2, '"t" is "#DIV/0!"'],
    ["t\n1\n#N/A", "Malformed", 3, '"t" is "#N/A"'],
    ["t,u\n1,pi/2", "Malformed", 2, '"u" is "pi/2"'],
    ["t,u\n1,0x10", "Malformed", 2, "not a number"],
    ["t,u\n1,2\n3", "Malformed", 3, '"u" has no value'],
    ["t,u\n1,1e999", "Malformed", 2, "too large"],
    [",u\n5,2", "Malformed", 2, "no name"],
    ['t,u\n1,"2', "Malformed", 2, "not closed"],
    ["1,2\n3,4", "Malformed", 1, "no header"],
    ["t,u\n", "Malformed", undefined, "no rows"],
    ["\n", "Malformed", undefined, "empty"]
  ])("refuses %j", (text, reason, line, detail) => {
    const error = Effect.runSync(Effect.flip(Csv.parseSweep(text)))
    expect([error.reason._tag, error.line, error.detail]).toEqual([reason, line, expect.stringContaining(detail)])
  })

  it("refuses a table past the limit", () => {
    const reading = Csv.parseSweep(`t,u\n${"1,2\n".repeat(100)}`).pipe(FormatLimits.set({ maxOperations: 100 }))
    expect(Effect.runSync(Effect.flip(reading)).reason._tag).toBe("TooLarge")
  })

  it("reads back exactly what is written, in every dialect", () => {
    const name = fc.constantFrom("t", "__proto__", "=a", "'b", "2", "a,b", "a;b", 'say "x"', "#n", "two\nlines", "θ")
    const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)
    const table = fc.uniqueArray(name, { minLength: 1, maxLength: 4 }).chain((columns) =>
      fc.record({
        columns: fc.constant(columns),
        rows: fc.array(fc.tuple(...columns.map(() => number)), { minLength: 1, maxLength: 5 })
      })
    )
    const dialect = fc.constantFrom<Csv.Dialect>(
      {},
      { decimal: "," },
      { delimiter: "\t" },
      { delimiter: ",", decimal: "," }
    )
    fc.assert(
      fc.property(table, dialect, ({ columns, rows }, options) => {
        const points = pointsOf(print({ columns, rows }, options), { decimal: options.decimal })
        expect(points.map((point) => columns.map((column) => point[column]))).toEqual(rows)
      }),
      seeded(300)
    )
  })

  it("gives a sweep or a typed error for any mutation of a table", () => {
    const characters = [...'sep=;\nTitle\n# note\n"t";u\n0,5;1\n2;3e1\n']
    const edit = fc.tuple(fc.nat(characters.length - 1), fc.constantFrom("", "\0", ...'";,.\n\t#|% a1'))
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 5 }), (edits) => {
        const text = edits.reduce((each, [at, character]) => each.with(at, character), characters).join("")
        const isSound = Effect.match(Csv.parseSweep(text), {
          onFailure: (error) => error.format === "csv",
          onSuccess: (sweep) => sweep.length > 0
        })
        expect(Effect.runSync(isSound)).toBe(true)
      }),
      seeded(1000)
    )
  })
})

describe("writing", () => {
  const resultAt = (t: number, shots: Array<Array<number>>, key = "m") =>
    RunResult.make({
      params: { t },
      repetitions: shots.length,
      records: new Map([[key, Records.fromArrays(shots.map((shot) => [shot]))]])
    })
  const results = [
    resultAt(-0.5, [
      [0, 1, 1],
      [1, 0, 0]
    ]),
    resultAt(1, [[0, 0, 0]])
  ]

  it("gives a row for each shot", () => {
    expect(print(results)).toBe("t,m\n-0.5,3\n-0.5,4\n1,0\n")
    expect(print(results, { decimal: ",", byteOrderMark: true })).toBe("\uFEFFt;m\n-0,5;3\n-0,5;4\n1;0\n")
    expect(print([])).toBe("")
  })

  it("keeps bit strings and wide outcomes from becoming numbers, unless told not to", () => {
    expect(print(results.slice(1), { outcomes: "bits" })).toBe("t,m\n1,'000\n")
    expect(print(results.slice(1), { outcomes: "bits", spreadsheetSafe: false })).toBe("t,m\n1,000\n")
    expect(print([resultAt(0, [new Array(60).fill(1)])])).toBe(`t,m\n0,'${2n ** 60n - 1n}\n`)
  })

  it.each([
    ...["=1+1", "+1", "-x", "@SUM(A1)", " =1", "＝1", "1/2", "1e5", "TRUE", "MARCH1", "'a"].map((text) => [
      text,
      `'${text}`
    ]),
    ["a;=1", '"a;=1"'],
    ["\t=1", `"'\t=1"`],
    ["q(0, 1)", '"q(0, 1)"'],
    ["marker1", "marker1"]
  ])("writes the text %j as %j", (text, cell) =>
    expect(print({ columns: [text], rows: [[text]] })).toBe(`${cell}\n${cell}\n`)
  )

  it("streams the same text, in bounded pieces, as results arrive", async () => {
    const many = [...results, resultAt(2, new Array(10_000).fill([1, 1, 1]))]
    const pieces = await Effect.runPromise(Stream.runCollect(Csv.stream(Stream.fromIterable(many))))
    expect(pieces.join("")).toBe(print(many))
    expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(10_000)
    const unfinished = Csv.stream(Stream.concat(Stream.make(results[1]!), Stream.never))
    expect(await Effect.runPromise(Stream.runCollect(Stream.take(unfinished, 2)))).toEqual(["t,m\n", "1,0\n"])
  })

  it("fails where rows do not fit the columns", async () => {
    const mixed = Csv.stream(Stream.make(results[0]!, resultAt(0, [[1]], "other")))
    expect((await Effect.runPromise(Effect.flip(Stream.runDrain(mixed)))).detail).toContain('"other"')
    expect(Effect.runSync(Effect.flip(Csv.print({ columns: ["a"], rows: [[1, 2]] }))).detail).toContain("2 cells")
  })
})
