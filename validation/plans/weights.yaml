schema_version: 1
study: {id: weights, title: The error of a mixture's weight}
seed: 1
data: {path: ../outside/veteran.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: months, event: {column: event, values: [1]}}
analyses:
  - id: robust
    endpoint: os
    method: pem
    intervals: 4
    sampler: {chains: 2, warmup: 150, draws: 600}
    convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100}
    priors:
      hazard: {shape: 2, rate: 15}
      treatment: {family: robust, vague_weight: 0.5, informative: {family: normal, mean: -0.4, sd: 0.1}}
