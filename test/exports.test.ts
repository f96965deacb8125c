import { resolve } from "node:path"
import { describe, expect, it } from "vitest"
import * as circuit from "../src/circuit/index.ts"
import * as root from "../src/index.ts"
import * as runtime from "../src/runtime/index.ts"
import * as server from "../src/server/index.ts"
import * as testing from "../src/testing/index.ts"
import { exportsOf } from "./support/exportsOf.ts"

const entries = [
  { entry: "effect-quantum", file: "index.ts", loaded: root },
  { entry: "effect-quantum/circuit", file: "circuit/index.ts", loaded: circuit },
  { entry: "effect-quantum/runtime", file: "runtime/index.ts", loaded: runtime },
  { entry: "effect-quantum/server", file: "server/index.ts", loaded: server },
  { entry: "effect-quantum/testing", file: "testing/index.ts", loaded: testing }
].map((each) => ({ ...each, found: exportsOf(resolve(import.meta.dirname, "../src", each.file)) }))

describe("the public API", () => {
  // A line that goes from the listing breaks users' programs. After adding exports, update it with `vitest --update`.
  it("is the committed listing", async () => {
    const sections = entries.map(({ entry, found }) => {
      const lines = new Set(found.map(({ name, isValue }) => (isValue ? name : `${name} (type)`)))
      return `# ${entry}\n${[...lines].sort().join("\n")}\n`
    })
    await expect(sections.join("\n")).toMatchFileSnapshot("exports.txt")
  })

  it.each(entries)("of $entry is listed as it loads", ({ loaded, found }) => {
    const names = Object.entries(loaded).flatMap(([name, value]) =>
      typeof value === "object" ? Object.keys(value).map((member) => `${name}.${member}`) : [name]
    )
    expect(new Set(found.filter(({ isValue }) => isValue).map(({ name }) => name))).toEqual(new Set(names))
  })

  it("has the very same values in the circuit and runtime entry points as in the root", () => {
    const inRoot = new Map(Object.entries(root))
    for (const [name, value] of Object.entries({ ...circuit, ...runtime })) expect(inRoot.get(name), name).toBe(value)
  })

  it.each(entries)("of $entry has a doc comment on each export", ({ found }) => {
    const documented = new Set(found.filter(({ isDocumented }) => isDocumented).map(({ name }) => name))
    expect(found.map(({ name }) => name).filter((name) => !documented.has(name))).toEqual([])
  })
})
