schema_version: 1
study: {id: rmst, title: The example trial of the authors' paper on restricted means}
seed: 1
data: {path: ../references/paper_rmst_trial.csv, subject: id}
arms: {column: arm, control: 0, experimental: 1}
endpoints:
  os: {time: time, unit: years, event: {column: event, values: [1]}}
analyses:
  - &gee {id: gee, endpoint: os, method: gee, estimand: rmst_difference, tau: 5}
  - {<<: *gee, id: gee_adjusted, covariates: &adjusted [{column: z1, type: numeric}, {column: z2, type: numeric}]}
  - &bayes {<<: *gee, id: bayes, method: bayes_gmm, priors: {coding: raw, default: {family: normal, sd: 3.1623}}}
  - {<<: *bayes, id: bayes_adjusted, covariates: *adjusted}
