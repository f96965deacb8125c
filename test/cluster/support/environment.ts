/** Keeps the tests, and the processes that they start, away from the user's own PostgreSQL settings and passwords. */
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll } from "vitest"

const home = mkdtempSync(join(tmpdir(), "effect-quantum-home-"))
for (const name of Object.keys(process.env)) if (name.startsWith("PG")) delete process.env[name]
Object.assign(process.env, { HOME: home, APPDATA: home })

afterAll(() => rmSync(home, { recursive: true }))
