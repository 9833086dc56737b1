schema_version: 1
study: {id: informative, title: Informative priors of three families}
seed: 1
data: {path: ../outside/myeloid.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: days, event: {column: event, values: [1]}}
analyses:
  # With the arms swapped the data show harm, and only the prior meets the rule.
  - &reversed
    id: reversed
    role: primary
    endpoint: os
    method: bayes_gmm
    arms: {control: 1, experimental: 0}
    sampler: {chains: 2, warmup: 200, draws: 800}
    convergence: {rhat_max: 1.1, ess_min: 100, divergences_max: 100}
    priors: {treatment: {family: normal, mean: -0.36, sd: 0.08}}
    decisions: [{id: superiority, below: 1, probability: 0.9}]
  - <<: *reversed
    id: published
    role: secondary
    arms: {control: 0, experimental: 1}
    priors: {treatment: {family: published, estimate: 0.7, lower: 0.55, upper: 0.89}}
  - <<: *reversed
    id: student
    role: secondary
    arms: {control: 0, experimental: 1}
    priors: {treatment: {family: student_t, df: 4, location: 0.1, scale: 0.15}}
    decisions: [{id: superiority, above: 1, probability: 0.9}]
