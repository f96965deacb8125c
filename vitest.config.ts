import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url))

/** These take a third of the time of all that needs only Node, so they stand apart to keep `npm test` quick. */
const stress = [
  "test/testing/schedules.test.ts",
  "test/engine/load.test.ts",
  "test/cli/processes.test.ts",
  "test/soak/soak.test.ts"
]

export default defineConfig({
  resolve: {
    alias: [
      { find: /^effect-quantum$/, replacement: source("index.ts") },
      { find: /^effect-quantum\/(circuit|runtime|server|testing)$/, replacement: source("$1/index.ts") }
    ]
  },
  test: {
    // Google's auth library would otherwise probe a cloud metadata address.
    env: { METADATA_SERVER_DETECTION: "none" },
    // Loading Effect once per worker, not once per file, is most of the suite's speed.
    isolate: false,
    // The default leaves a core idle, which is half of a small machine.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{interop,cluster,package,bench}/**", ...stress]
        }
      },
      { extends: true, test: { name: "stress", include: stress } },
      {
        extends: true,
        test: { name: "interop", include: ["test/interop/**/*.test.ts"], globalSetup: "test/interop/install.ts" }
      },
      {
        extends: true,
        test: {
          name: "cluster",
          include: ["test/cluster/**/*.test.ts"],
          globalSetup: "test/cluster/install.ts",
          setupFiles: "test/cluster/support/environment.ts"
        }
      },
      {
        extends: true,
        test: {
          name: "package",
          include: ["test/package/*.test.ts"],
          globalSetup: "test/package/build.ts",
          maxConcurrency: 2
        }
      }
    ]
  }
})
