import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { start } from "../support/program.ts"

const root = resolve(import.meta.dirname, "../..")

/** The files that the type checker complains of, in a copy of the source whose list of kinds has an addition. */
const namedAfter = async (anchor: string, addition: string) => {
  const cwd = mkdtempSync(join(tmpdir(), "effect-quantum-kind-"))
  onTestFinished(() => rmSync(cwd, { recursive: true }))
  for (const name of ["src", "package.json", "tsconfig.json"])
    cpSync(join(root, name), join(cwd, name), { recursive: true })
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"))
  const kinds = join(cwd, "src/circuit/internal/gate/kinds.ts")
  writeFileSync(kinds, readFileSync(kinds, "utf8").replace(anchor, `${anchor} ${addition}`))
  const { stdout } = await start(join(root, "node_modules/.bin/tsc"), ["--noEmit"], { cwd }).finished
  return [...new Set(stdout.match(/^src\/\S+\.ts/gm))].sort()
}

// docs/architecture.md lists the same files.
it("the type checker names each place that a new kind of gate must touch", async () => {
  expect(await namedAfter("export interface Kinds {", "Trial: { angle: Param }")).toEqual([
    "src/circuit/internal/gate/table.ts",
    "src/compiler/internal/lowering/lower.ts",
    "src/format/internal/cirq/gateCodecs.ts",
    "src/wire/internal/program/gates.ts"
  ])
})

it("the type checker names each place that a new family must touch", async () => {
  expect(await namedAfter("export type Family =", '"Trial" |')).toEqual([
    "src/circuit/Gate.ts",
    "src/circuit/internal/gate/definitions/powers.ts",
    "src/compiler/internal/lowering/lower.ts",
    "src/format/internal/cirq/names.ts",
    "src/wire/internal/program/gates.ts"
  ])
})
