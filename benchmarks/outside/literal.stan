// The Bayesian GMM under independence, subject by subject, as section 2.4 of Orsini et al. reads.
data {
  int<lower=1> n;
  int<lower=1> K;
  int<lower=1> P;
  matrix[K, P] X[n];
  vector[K] y[n];
  real<lower=0> prior_sd;
}
parameters {
  vector[P] beta;
}
model {
  vector[P] U = rep_vector(0, P);
  matrix[P, P] C = rep_matrix(0, P, P);
  for (i in 1 : n) {
    vector[K] hazard = exp(X[i] * beta);
    vector[K] mu = exp(-hazard);
    matrix[K, P] D = diag_pre_multiply(-hazard .* mu, X[i]);
    vector[P] u = D' * (y[i] - mu);
    U += u / n;
    C += u * u' / square(n);
  }
  beta ~ normal(0, prior_sd);
  target += -0.5 * dot_product(U, (C - U * U' / n) \ U);
}
