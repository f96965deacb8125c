/**
 * A step of the build. It bundles the simulator's worker into one script, and puts the text of that in place of
 * the module that names the worker's file. Threads then start the same way whether or not a program is bundled.
 */
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { rolldown } from "rolldown"

const threads = join(import.meta.dirname, "../dist/simulator/internal/threads")

// Rolldown keeps top-level constants, which V8 folds into the hot loops. esbuild would make variables of them.
const bundle = await rolldown({ input: join(threads, "worker.js"), platform: "neutral" })
const { output } = await bundle.generate({ format: "iife", strict: true, minify: { mangle: false, compress: false } })
await bundle.close()

const script = `${output[0].code}\n//# sourceURL=effect-quantum-worker.js`
const module = `// Written by scripts/embedWorker.ts.\nexport const workerScript = ${JSON.stringify(script)}\n`
writeFileSync(join(threads, "script.js"), module)
for (const name of ["worker.js", "worker.d.ts", "serve.js", "serve.d.ts"]) rmSync(join(threads, name))
