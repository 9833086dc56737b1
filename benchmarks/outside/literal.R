# Samples literal.stan under rstan. Arguments: the program, and a folder of jobs in JSON.
# Each job gets a file of its draws and its CPU seconds, which leave out the compilation.
suppressMessages({
  library(rstan)
  library(jsonlite)
})
arguments <- commandArgs(trailingOnly = TRUE)
boost <- if (!dir.exists(system.file("include", package = "BH"))) "/usr/include"
model <- stan_model(arguments[1], boost_lib = boost)

for (path in Sys.glob(file.path(arguments[2], "*.job"))) {
  job <- fromJSON(path)
  starts <- lapply(seq_len(nrow(job$starts)), function(chain) list(beta = job$starts[chain, ]))
  spent <- system.time(fit <- sampling(
    model, job$data, chains = length(starts), init = starts, warmup = job$warmup,
    iter = job$warmup + job$draws, seed = 1, cores = 1, refresh = 0
  ))
  result <- list(
    version = as.character(packageVersion("rstan")),
    seconds = spent[["user.self"]] + spent[["sys.self"]],
    draws = aperm(as.array(fit, pars = "beta"), c(2, 1, 3))
  )
  write_json(result, sub("job$", "json", path), digits = NA, auto_unbox = TRUE)
}
