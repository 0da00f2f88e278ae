# Surveys and follow-up by R's survey and survival packages.
# Run from this folder: Rscript designs.R
suppressPackageStartupMessages({library(survey); library(survival); library(sandwich)})
set.seed(11)

# Five strata of two to five units, numbered within each, with ties, same-day exits and late entry.
units <- c(2, 3, 5, 2, 4)
frame <- data.frame(region = rep(seq_along(units), units), unit = sequence(units))
d <- frame[rep(seq_len(nrow(frame)), sample(8:40, nrow(frame), TRUE)), ]
n <- nrow(d)
d$population <- c(4, 30, 5, 9, 12)[d$region]
d$w <- round(rexp(n) + 0.2, 2)
d$g <- ifelse(d$region > 1 & d$unit < 4 & runif(n) < 0.6, "b", "a")
d$z <- round(rnorm(n), 2)
d$x <- rbinom(n, 1, plogis(d$z / 2))
d$level <- sample(c("p", "q", "r"), n, TRUE)
d$y <- rbinom(n, 1, plogis(-1 + d$x / 2 + d$z / 2 + (d$unit - 2) / 4))
d$y[sample(n, 15)] <- NA
d$t <- sample(0:12, n, TRUE)
d$exit <- d$t + 1
d$entry <- pmin(sample(c(0, 0, 0, 1, 2, 5), n, TRUE), d$t)
d$fate <- sample(0:2, n, TRUE, c(0.4, 0.4, 0.2))
d$died <- as.integer(d$fate == 1)
write.csv(d, "design_rows.csv", row.names = FALSE)

rows <- list()
keep <- function(design, group, what, value, error, dof = NA) {
  rows[[length(rows) + 1]] <<- data.frame(design, group, what, value = unname(value), error = unname(error), dof)
}
control <- glm.control(1e-14, 100)
designs <- list(
  weights = svydesign(~1, weights = ~w, data = d),
  strata = svydesign(~1, strata = ~region, weights = ~w, data = d),
  cluster = svydesign(~unit, weights = ~w, data = d),
  nested = svydesign(~unit, strata = ~region, weights = ~w, data = d, nest = TRUE),
  fpc = svydesign(~unit, strata = ~region, weights = ~w, fpc = ~population, data = d, nest = TRUE)
)
for (name in names(designs)) for (group in c("a", "b")) {
  all <- subset(designs[[name]], g == group)
  s <- subset(all, !is.na(y))
  fit <- function(what, formula, family) {
    m <- svyglm(formula, s, family = family, control = control)
    keep(name, group, what, coef(m)["x"], SE(m)["x"], degf(s))
  }
  m <- svymean(~y, s)
  keep(name, group, "prevalence", coef(m), SE(m)[1], degf(s))
  m <- svyratio(~y, ~exit, s)
  keep(name, group, "rate", coef(m), SE(m), degf(s))
  fit("risk_ratio", y ~ x, quasipoisson)
  fit("odds_ratio", y ~ x, quasibinomial)
  fit("risk_difference", y ~ x, gaussian)
  fit("rate_ratio", y ~ x + offset(log(exit)), quasipoisson)
  fit("adjusted risk_ratio", y ~ x + z + level, quasipoisson)
  fit("adjusted odds_ratio", y ~ x + z + level, quasibinomial)
  fit("adjusted rate_ratio", y ~ x + z + level + offset(log(exit)), quasipoisson)
  m <- svycoxph(Surv(exit, y) ~ x + z, s, control = coxph.control(1e-11))
  keep(name, group, "adjusted hazard_ratio", coef(m)["x"], SE(m)["x"], degf(s))
  m <- svychisq(~level + y, s)
  keep(name, group, "rao-scott", m$statistic, m$p.value, m$parameter[1])
}

for (group in c("a", "b")) {
  s <- d[d$g == group, ]
  by_time <- function(name, fit, times, state = NULL) {
    m <- summary(fit, times = times)
    risk <- if (is.null(state)) 1 - m$surv else m$pstate[, state]
    error <- if (is.null(state)) m$std.err else m$std.err[, state]
    for (i in seq_along(times)) keep(name, group, times[i], risk[i], error[i])
  }
  by_time("kaplan-meier", survfit(Surv(t, died) ~ 1, s), c(0, 3, 7.5, 11))
  by_time("entry", survfit(Surv(entry, exit, died) ~ 1, s), c(2, 5, 7.5, 11))
  by_time("competing", survfit(Surv(t, factor(fate)) ~ 1, s), c(3, 7.5, 11), 2)
  s$id <- paste(s$region, s$unit)
  by_time("clustered", survfit(Surv(exit, died) ~ 1, s, weights = w, cluster = id, robust = TRUE), c(3, 11))
  keep("logrank", group, "plain", survdiff(Surv(t, died) ~ level, s)$chisq, NA)
  keep("logrank", group, "strata", survdiff(Surv(t, died) ~ level + strata(x), s)$chisq, NA)
  # survdiff takes no late entry. It is Mantel and Haenszel's test over the risk sets.
  risk_sets <- survSplit(Surv(entry, exit, died) ~ level, s, cut = 1:13)
  m <- mantelhaen.test(table(risk_sets$level, risk_sets$died, risk_sets$exit))
  keep("logrank", group, "entry", m$statistic, NA)
  k <- s[!is.na(s$y), ]
  keep("overall", group, "strata", mantelhaen.test(table(k$level, k$y, k$x))$statistic, NA)
  m <- glm(y ~ z + level, binomial, k, control = control)
  keep("overall", group, "covariates", anova(m)["level", "Deviance"], NA)
  m <- glm(fate ~ x + z + offset(log(exit)), poisson, s, control = control)
  keep("robust", group, "rate_ratio", coef(m)["x"], sqrt(vcovHC(m, type = "HC2")["x", "x"]))
}
write.csv(do.call(rbind, rows), "designs.csv", row.names = FALSE)
