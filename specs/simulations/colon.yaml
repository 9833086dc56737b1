# yaml-language-server: $schema=../simulation.schema.json
# The error rates and power of the rules in ../colon.yaml, in trials like that one.
schema_version: 1
title: Operating characteristics of the colon trial's rules
seed: 20261220
replicates: 200   # A quick look. An error rate near 2.5% needs some 4,000.

plan:
  path: ../colon.yaml
  analyses: [primary, cox]
  sampler: {warmup: 150, draws: 700}   # Shorter chains than the real analysis has.
  convergence: {rhat_max: 1.02, ess_min: 200}

scenarios:
  - n: 620
    hazard_ratio: [1, 0.9, 0.8, 0.67]   # The first three are the rules' thresholds.
    survival: {family: piecewise_exponential, cuts: [1461], hazards: [0.0004, 0.0002]}   # In days.
    accrual: {duration: 1200, cutoff: 3000}

calibration:
  - {analysis: primary, rule: superiority, type_1_error: 0.025}
