import { globSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, dirname, join, resolve } from "node:path"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { start } from "../support/program.ts"
import { typeCheck } from "./typeCheck.ts"

const root = resolve(import.meta.dirname, "../..")
// Inside the checkout, so that "effect-quantum" resolves to the built package through its own export map.
const folder = join(import.meta.dirname, "generated")
const pages = globSync(["README.md", "docs/*.md"], { cwd: root })
const textOf = (page: string) => readFileSync(join(root, page), "utf8")

const samples = pages.flatMap((page) =>
  Array.from(textOf(page).matchAll(/^```ts( no-run)?\n(.*?)^```$/gms), (match) => {
    const line = textOf(page).slice(0, match.index).split("\n").length
    const file = join(folder, `${basename(page, ".md")}.${line}.ts`)
    return { name: `${page}:${line}`, file, code: match[2]!, runs: match[1] === undefined }
  })
)
const examples = globSync("docs/examples/*.ts", { cwd: root }).map((name) => ({ name, file: join(root, name) }))
const scratch = mkdtempSync(join(tmpdir(), "effect-quantum-docs-"))

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  for (const { file, code } of samples) writeFileSync(file, code)
})
afterAll(() => rmSync(scratch, { recursive: true }))

describe("the manual", () => {
  it("has samples and examples that type-check", async () => {
    expect(samples.length).toBeGreaterThan(0)
    const files = [...samples, ...examples].map(({ file }) => file)
    expect(await typeCheck(folder, files)).toBe("")
  })

  it.concurrent.for([...samples.filter(({ runs }) => runs), ...examples])(
    "runs $name",
    async ({ file }, { expect }) => {
      const options = { cwd: mkdtempSync(join(scratch, "run-")), timeout: 100_000 }
      const { code, stderr } = await start(process.execPath, [file], options).finished
      expect(code, stderr).toBe(0)
    }
  )

  it("links only to files that exist", () => {
    // A cast such as `int[2](c)` looks like a link, but Markdown has no links inside code.
    const proseOf = (page) => textOf(page).replace(/`[^`\n]+`/g, "code")
    const targets = pages.flatMap((page) =>
      Array.from(proseOf(page).matchAll(/\]\((?!https?:|#)([^)#\s]+)/g), ([, target]) => join(dirname(page), target!))
    )
    expect(targets.length).toBeGreaterThan(0)
    expect(targets.filter((target) => globSync(target, { cwd: root }).length === 0)).toEqual([])
  })
})
