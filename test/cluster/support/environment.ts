/** Keeps the tests, and the processes that they start, away from the user's own PostgreSQL passwords and certificates. */
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll } from "vitest"

const home = mkdtempSync(join(tmpdir(), "effect-quantum-home-"))
Object.assign(process.env, { HOME: home, APPDATA: home })

afterAll(() => rmSync(home, { recursive: true }))
