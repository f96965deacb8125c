import { serve } from "../../../src/simulator/internal/threads/serve.ts"
import { errand } from "./tasks.ts"

serve([errand])
