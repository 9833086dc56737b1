# yaml-language-server: $schema=../simulation.schema.json
# Drop-out that differs by arm biases pooled pseudo-observations, and not those made within arms.
schema_version: 1
title: Pseudo-observations when drop-out differs by arm
seed: 8
replicates: 2000
unit: years

scenarios:
  - &trials
    n: 600
    hazard_ratio: [1, 0.5]
    survival: {family: piecewise_exponential, hazards: [0.6]}
    dropout: [{control: 0.3, experimental: 0.3}, {control: 0.6, experimental: 0}]
    analyses: [hr_pooled, hr_by_arm, rmst_pooled, rmst_by_arm, survival_pooled, survival_by_arm]
  - {<<: *trials, competing: {hazard: 0.2}, analyses: [incidence_pooled, incidence_by_arm]}

analyses:
  - &hr {id: hr_pooled, method: gee, time_points: [0.4, 0.8, 1.2, 1.6, 2]}
  - {<<: *hr, id: hr_by_arm, pseudo_by_arm: true}
  - &rmst {id: rmst_pooled, method: gee, estimand: rmst_difference, tau: 2}
  - {<<: *rmst, id: rmst_by_arm, pseudo_by_arm: true}
  - &survival {id: survival_pooled, method: gee, estimand: survival_difference, at: 2}
  - {<<: *survival, id: survival_by_arm, pseudo_by_arm: true}
  - &incidence {id: incidence_pooled, method: gee, estimand: cumulative_incidence_difference, at: 2}
  - {<<: *incidence, id: incidence_by_arm, pseudo_by_arm: true}
