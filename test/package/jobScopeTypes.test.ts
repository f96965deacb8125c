import { copyFileSync, cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { typeCheck } from "./typeCheck.ts"

const root = resolve(import.meta.dirname, "../..")

it("type-checks generic code over job scopes against the built declarations", async () => {
  const folder = mkdtempSync(join(tmpdir(), "job-scope-types-"))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  // A copy, since through a link the compiler could name types that the package does not export.
  const installed = join(folder, "node_modules/effect-quantum")
  mkdirSync(installed, { recursive: true })
  for (const name of ["package.json", "dist"]) cpSync(join(root, name), join(installed, name), { recursive: true })
  for (const name of ["effect", "vitest"])
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name))
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module" }))
  copyFileSync(join(import.meta.dirname, "jobScopeTypes.ts"), join(folder, "types.ts"))
  expect(await typeCheck(folder, ["types.ts"])).toBe("")
})
