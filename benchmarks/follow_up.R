# Run by follow_up.py. Prints the best time in seconds, then the cases and the time by age.
arguments <- commandArgs(TRUE)
n <- as.numeric(arguments[3])
d <- as.data.frame(matrix(readBin(arguments[2], "double", 4 * n), n))
names(d) <- c("born", "entry", "exit", "died")
edges <- list(age = seq(0, 100, 5), period = seq(1990, 2030, 5), follow_up = seq(0, 20, 5))

if (arguments[1] == "pyears") {
  library(survival)
  run <- function() pyears(
    Surv(exit - entry, died) ~ tcut(entry - born, edges$age) + tcut(entry, edges$period) +
      tcut(rep(0, n), edges$follow_up),
    data = d, scale = 1
  )
  by_age <- function(fit) cbind(apply(fit$event, 1, sum), apply(fit$pyears, 1, sum))
} else {
  suppressMessages({ library(Epi); library(popEpi) })
  # Only the splitting is timed: not making this object, nor summing the pieces.
  lexis <- Lexis(
    entry = list(age = entry - born, period = entry, follow_up = 0), duration = exit - entry,
    entry.status = 0, exit.status = died, data = d, merge = FALSE
  )
  run <- function() splitMulti(lexis, breaks = edges)
  by_age <- function(x) rowsum(cbind(x$lex.Xst, x$lex.dur), findInterval(x$age + 1e-9, edges$age))
}

times <- c()
while (sum(times) < 1.5) times <- c(times, system.time(result <- run())[["elapsed"]])
sums <- by_age(result)
cat(min(times), format(sums[sums[, 2] > 0, ], digits = 15))
