# Pseudo-observations and GEE in R. Arguments: a CSV file of time, event and arm, and the repeats.
suppressMessages({
  library(survival)
  library(prodlim)
  library(geepack)
  library(jsonlite)
})
arguments <- commandArgs(trailingOnly = TRUE)
trial <- read.csv(arguments[1])

pseudo <- list(
  prodlim = function(points) jackknife(prodlim(Hist(time, event) ~ 1, trial), times = points),
  # The infinitesimal jackknife: an approximation, but R's quickest at a large n.
  survival = function(points) survival::pseudo(survfit(Surv(time, event) ~ 1, trial), points)
)
# prodlim holds an array of subjects by event times, 16 GB at n = 50,000.
if (nrow(trial) > 10000) pseudo$prodlim <- NULL

analyse <- function(values_at) {
  values <- values_at(quantile(trial$time[trial$event == 1], 1:5 / 6))
  x <- cbind(1, rep(trial$arm, each = 5), diag(5)[rep(1:5, nrow(trial)), -1])
  colnames(x) <- c("intercept", "arm", paste0("time", 2:5))
  levels <- log(-log(colMeans(values)))
  geese.fit(x, 1 - c(t(values)), rep(seq_len(nrow(trial)), each = 5), family = gaussian(),
            mean.link = "cloglog", b = c(levels[1], 0, levels[-1] - levels[1]), gm = 1)$beta[[2]]
}

repeats <- as.integer(arguments[2])
timed <- lapply(pseudo, function(values_at) {
  estimate <- analyse(values_at)
  spent <- system.time(for (each in seq_len(repeats)) analyse(values_at))
  list(estimate = estimate, seconds = (spent[["user.self"]] + spent[["sys.self"]]) / repeats)
})
cat(toJSON(timed, digits = NA, auto_unbox = TRUE))
