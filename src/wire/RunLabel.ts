/** The label by which a sampler's jobs tell their run. Our server lets runs of one priority take turns. */
export const RUN_LABEL = "eq-run"
