# Prints the 1,000 trials of one scenario of Orsini et al. as CSV. Trial i is drawn under seed i, and
# the first of the core scenario is their example trial.
# Arguments: subjects, the log hazard ratio, and the end of the uniform censoring.
stated <- as.numeric(commandArgs(trailingOnly = TRUE))
arm <- rep(0:1, each = stated[1] / 2)
trials <- lapply(1:1000, function(trial) {
  set.seed(trial)
  onset <- rweibull(length(arm), 0.6, exp(-stated[2] * arm / 0.6))
  end <- runif(length(arm), 0, stated[3])
  data.frame(trial, arm, time = pmin(onset, end), event = as.integer(onset <= end))
})
write.csv(do.call(rbind, trials), row.names = FALSE)
