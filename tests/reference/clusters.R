# Few clusters, a stratum of one unit, and pairs, by sandwich, clubSandwich, survey and survival.
# Run from this folder, after designs.R: Rscript clusters.R
suppressPackageStartupMessages({library(clubSandwich); library(sandwich); library(survey); library(survival)})

rows <- list()
keep <- function(name, ...) {
  figures <- sapply(list(...), as.numeric)
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(figures), value = unname(figures))
}

k <- c(3, 9, 6, 5, 10, 12, 9, 14, 15, 11, 8, 30)
n <- c(20, 35, 50, 15, 80, 40, 25, 60, 30, 45, 18, 70)
wards <- data.frame(ward = rep(1:12, n), y = as.integer(sequence(n) <= rep(k, n)))
wards$x <- as.integer(wards$ward <= 6)
m <- glm(y ~ x, poisson, wards, control = glm.control(1e-14, 100))
keep("twelve clusters", estimate = exp(coef(m)["x"]),
     corrected = sqrt(vcovCR(m, wards$ward, type = "CR3")["x", "x"]),
     plain = sqrt(vcovCL(m, ~ward, type = "HC0")["x", "x"]))

d <- read.csv("design_rows.csv")
options(survey.lonely.psu = "average")
s <- svydesign(~unit, strata = ~region, weights = ~w, data = subset(d, region != 1 | unit == 1), nest = TRUE)
for (absent in 1:2) {
  m <- svymean(~y, subset(s, region != absent & !is.na(y)))
  keep(paste("lonely, without region", absent), error = SE(m))
}

pairs <- na.omit(d)
pairs$pair <- (seq_len(nrow(pairs)) - 1) %/% 2
pairs$ward <- (seq_len(nrow(pairs)) - 1) %% 31
tight <- coxph.control(1e-11)
m <- coxph(Surv(exit, y) ~ x + strata(pair), pairs, cluster = pair, control = tight)
keep("cox by pair", error = sqrt(vcov(m)["x", "x"]))
# Conditional logistic regression. Only a pair with one case says anything, so there are no ties.
pairs$one <- 1
discordant <- subset(pairs, ave(y, pair, FUN = sum) == 1)
m <- coxph(Surv(one, y) ~ x + z + strata(pair), discordant, cluster = ward, control = tight)
keep("pairs by ward", error = sqrt(vcov(m)["x", "x"] * 31 / 30))
write.csv(do.call(rbind, rows), "clusters.csv", row.names = FALSE)
