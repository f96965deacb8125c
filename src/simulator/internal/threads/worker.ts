/** The entry point of a worker thread, with every task that it can run. */
import { pathsTask } from "../hybrid/paths.ts"
import { chunkTask } from "../program/chunk.ts"
import { cellLoop } from "../state/distribution.ts"
import { pauliLoop } from "../state/pauliValues.ts"
import { densityLoop } from "../state/reducedDensity.ts"
import { blockLoop } from "../state/runPass.ts"
import { copyLoop, touchLoop } from "../state/state.ts"
import { serve } from "./serve.ts"

serve([blockLoop, cellLoop, chunkTask, copyLoop, densityLoop, pathsTask, pauliLoop, touchLoop])
