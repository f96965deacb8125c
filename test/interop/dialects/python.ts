import { pythonEnvironment } from "../../support/pythonEnvironment.ts"
import { python } from "../python.ts"

/** Braket, pytket and PennyLane, with only the packages that their exporters and local simulators import. */
export const exporters = pythonEnvironment(import.meta.dirname, python)
