schema_version: 1
study: {id: gates, title: Convergence limits}
seed: 1
data: {path: ../references/paper_trial.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: years, event: {column: event, values: [1]}}
analyses:
  # 60 draws cannot have an effective size of 400.
  - id: short
    endpoint: os
    method: pem
    sampler: {draws: 20}
    decisions: &rule [{id: benefit, below: 1, probability: 0.975}]
  # Steps this long leave the posterior, although the chains are long enough to mix.
  - id: divergent
    endpoint: os
    method: bayes_gmm
    sampler: {target_acceptance: 0.1, warmup: 300, draws: 40000, thin: 20}
    convergence: {rhat_max: 1.1, ess_min: 100}
    decisions: *rule
  - {id: retried, endpoint: os, method: pem, sampler: {draws: 20}, retry: {draws: 5000}, decisions: *rule}
