# Writes followed.csv and person_years.csv. Run in this folder: Rscript person_years.R
# Needs survival (Debian: r-cran-survival).
library(survival)
set.seed(20)

# Made-up people. Every time is a quarter of a year, so that many entries and events fall on edges.
n <- 240
quarters <- function(from, to) sample(seq(from, to, 0.25), n, replace = TRUE)
d <- data.frame(entry = quarters(1992, 2006), sex = sample(c("F", "M"), n, replace = TRUE))
d$born <- d$entry - quarters(36, 64)
d$exit <- d$entry + quarters(0, 14) * (runif(n) > 0.08)  # some leave on the day that they enter
d$died <- rbinom(n, 1, 0.6)
d$treated <- ifelse(runif(n) < 0.6, d$entry + quarters(-2, 8), NA)
write.csv(d, "followed.csv", row.names = FALSE, na = "")

# The first band of each scale stands for the time before the first edge.
bands <- function(at_entry, edges, names = c("", edges)) tcut(at_entry, c(-1e4, edges, 1e4), names)
scales <- function(width) list(
  age = bands(d$entry - d$born, seq(40, 70, width)),
  period = bands(d$entry, seq(1995, 2015, width)),
  follow_up = bands(rep(0, n), c(0, 0.5, 1, 5)),
  exposed = bands(ifelse(is.na(d$treated), -1e3, d$entry - d$treated), 0, c("False", "True")),
  sex = factor(d$sex)
)
all <- names(scales(5))
grid <- list(
  list(1, "age"), list(1, "period"), list(5, "follow_up"), list(5, "exposed"),
  list(5, c("age", "period", "sex")), list(10, c("age", "follow_up", "exposed")), list(10, all)
)

one <- function(case) {
  width <- grid[[case]][[1]]
  used <- grid[[case]][[2]]
  model <- reformulate(used, quote(Surv(d$exit - d$entry, d$died)))
  environment(model) <- list2env(scales(width))
  # It warns of the events with no time, and counts them.
  fit <- suppressWarnings(pyears(model, scale = 1))
  stopifnot(fit$offtable == 0)
  cells <- expand.grid(setNames(dimnames(fit$pyears), used), stringsAsFactors = FALSE)
  cells[setdiff(all, used)] <- ""
  cells <- data.frame(case, width, scales = paste(used, collapse = " "), cells[all],
                      cases = c(fit$event), time = c(fit$pyears))
  cells[cells$time > 0 | cells$cases > 0, ]
}
write.csv(do.call(rbind, lapply(seq_along(grid), one)), "person_years.csv", row.names = FALSE, quote = FALSE)
