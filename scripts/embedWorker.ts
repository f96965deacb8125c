/**
 * A step of the build. It bundles each kind of worker into one script, and puts the text of that in place of the module
 * that names the worker's file. Threads then start the same way whether or not a program is bundled.
 */
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { rolldown } from "rolldown"

const dist = join(import.meta.dirname, "../dist")

const embed = async (folder: string, name: string, platform: "neutral" | "node", unused: ReadonlyArray<string>) => {
  const threads = join(dist, folder, "internal/threads")
  // Rolldown keeps top-level constants, which V8 folds into the hot loops. esbuild would make variables of them.
  const bundle = await rolldown({ input: join(threads, "worker.js"), platform })
  const { output } = await bundle.generate({
    format: platform === "node" ? "cjs" : "iife",
    strict: true,
    codeSplitting: false,
    minify: { mangle: false, compress: false }
  })
  await bundle.close()

  const script = `${output[0].code}\n//# sourceURL=${name}.js`
  const module = `// Written by scripts/embedWorker.ts.\nexport const workerScript = ${JSON.stringify(script)}\n`
  writeFileSync(join(threads, "script.js"), module)
  for (const file of unused) for (const ending of ["js", "d.ts"]) rmSync(join(threads, `${file}.${ending}`))
}

// In this order, since a job's thread holds a simulator, and so that simulator's script.
await embed("simulator", "effect-quantum-worker", "neutral", ["worker", "serve"])
await embed("server", "effect-quantum-job", "node", ["worker"])
