// Bayesian piecewise exponential model, with independent gamma priors on the M hazards.
//
// The hazards integrate out in closed form, so only the slopes are sampled. Each draw's hazards
// then come from their exact conditional distribution.
data {
  int<lower=1> G;                     // covariate patterns
  int<lower=1> L;                     // slopes, the treatment effect first
  int<lower=1> M;                     // intervals
  matrix[G, L] x;                     // regressors, centred at their means
  matrix<lower=0>[M, G] exposure;     // time at risk
  vector<lower=0>[M] events;
  vector[L] event_sum;                // the regressors, summed over the events
  real<lower=0> hazard_shape;
  real<lower=0> hazard_rate;

  matrix[L, L] to_prior_scale;        // from theta to the coefficients that carry the priors
  vector<lower=0>[L] prior_df;        // of a Student t; 0 stands for a normal
  vector[L] prior_location;
  vector<lower=0>[L] prior_scale;

  vector[L] origin;                   // theta = origin + whitening * z
  matrix[L, L] whitening;
}
transformed data {
  vector[M] shape = hazard_shape + events;
}
parameters {
  vector[L] z;
}
transformed parameters {
  vector[L] theta = origin + whitening * z;
}
model {
  vector[L] coefficient = to_prior_scale * theta;
  for (l in 1 : L) {
    if (prior_df[l] == 0) {
      coefficient[l] ~ normal(prior_location[l], prior_scale[l]);
    } else {
      coefficient[l] ~ student_t(prior_df[l], prior_location[l], prior_scale[l]);
    }
  }
  target += dot_product(event_sum, theta)
            - dot_product(shape, log(hazard_rate + exposure * exp(x * theta)));
}
generated quantities {
  array[M] real hazard = gamma_rng(shape, hazard_rate + exposure * exp(x * theta));
}
