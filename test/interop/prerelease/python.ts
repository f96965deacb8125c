import { pythonEnvironment } from "../../support/pythonEnvironment.ts"
import { python } from "../python.ts"

/** A pre-release of Cirq 1.8, which takes what it depends on from the environment of the release. */
export const prerelease = pythonEnvironment(import.meta.dirname, python)
