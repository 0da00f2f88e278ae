# Writes weights_and_ties.csv and birthwt.csv. Run in this folder: Rscript weights_and_ties.R
# Needs MASS and survival (Debian: r-cran-mass, r-cran-survival). Also reads cohort.csv.
library(survival)

rows <- list()
put <- function(name, ...) {
  values <- c(...)
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(values), value = unname(values))
}
exact <- glm.control(epsilon = 1e-14)
weights_for <- function(x, p) list(
  all = ifelse(x == 1, 1 / p, 1 / (1 - p)),
  exposed = ifelse(x == 1, 1, p / (1 - p)),
  overlap = ifelse(x == 1, 1 - p, p)
)

# Hosmer and Lemeshow's births, as MASS has them.
b <- MASS::birthwt[c("low", "smoke", "age", "lwt", "race", "ui")]
write.csv(b, "birthwt.csv", row.names = FALSE)
model <- glm(smoke ~ age + lwt + factor(race) + ui, binomial, b, control = exact)
X <- model.matrix(model)
for (target in c("all", "exposed", "overlap")) {
  w <- weights_for(b$smoke, fitted(model))[[target]]
  risks <- sapply(1:0, function(x) weighted.mean(b$low, w * (b$smoke == x)))
  # The sandwich of the stacked estimating equations: the model's, and the two weighted risks'.
  equations <- function(theta) {
    p <- plogis(drop(X %*% theta[-(1:2)]))
    w <- weights_for(b$smoke, p)[[target]]
    cbind(w * b$smoke * (b$low - theta[1]), w * (1 - b$smoke) * (b$low - theta[2]), X * (b$smoke - p))
  }
  theta <- c(risks, coef(model))
  slopes <- sapply(seq_along(theta), function(j) {
    step <- 1e-7 * (seq_along(theta) == j)
    colSums(equations(theta + step) - equations(theta - step)) / 2e-7
  })
  influence <- equations(theta) %*% t(solve(slopes))
  kish <- function(x) sum(w[b$smoke == x])^2 / sum(w[b$smoke == x]^2)
  put(paste("births", target), difference = risks[1] - risks[2],
      error = sqrt(sum((influence[, 1] - influence[, 2])^2)), exposed = kish(1), unexposed = kish(0))
}

d <- read.csv("cohort.csv")
i <- seq_len(nrow(d))
d <- transform(d, time = ceiling(years), since = (i %% 3 == 0) / 2 + (i %% 5 == 0 & years > 2),
               w = 1 + i %% 4, ward = i %% 40)
control <- coxph.control(eps = 1e-11, iter.max = 50)
cox <- function(name, fit, ...) put(name, log = coef(fit)[[1]], error = sqrt(vcov(fit)[1, 1]), ...)
p <- fitted(glm(exposed ~ age + site, binomial, d, control = exact))
for (target in c("all", "exposed", "overlap")) {
  d$iptw <- weights_for(d$exposed, p)[[target]]
  cox(paste("cox", target),
      coxph(Surv(time, ill) ~ exposed, d, weights = iptw, robust = TRUE, control = control))
}

formulas <- list(
  plain = Surv(time, ill) ~ exposed + age,
  strata = Surv(time, ill) ~ exposed + age + strata(site),
  entry = Surv(since, time, ill) ~ exposed + age + strata(site)
)
for (name in names(formulas)) {
  fit <- coxph(formulas[[name]], d, ties = "breslow", control = control)
  held <- function(beta) {
    d$known <- beta * d$exposed
    without <- update(formulas[[name]], ~ . - exposed + offset(known))
    2 * (fit$loglik[2] - coxph(without, d, ties = "breslow", control = control)$loglik[2])
  }
  limit <- function(side) {
    uniroot(function(x) held(x) - qchisq(0.95, 1), sort(coef(fit)[[1]] + c(0, side)), tol = 1e-12)$root
  }
  cox(name, fit, proportional = cox.zph(fit)$table[1, "p"], low = limit(-2), high = limit(2),
      p = pchisq(held(0), 1, lower.tail = FALSE))
}
cox("weights", coxph(formulas$entry, d, ties = "breslow", control = control, weights = w, cluster = i))
cox("clusters", coxph(formulas$entry, d, ties = "breslow", control = control, weights = w, cluster = ward))
# The jackknife over clusters, which CR3 approximates.
whole <- coef(coxph(formulas$plain, d, ties = "breslow"))[[1]]
each <- sapply(0:39, function(k) coef(coxph(formulas$plain, d[d$ward != k, ], ties = "breslow"))[[1]])
put("jackknife", log = whole, error = sqrt(sum((each - whole)^2)))

write.csv(do.call(rbind, rows), "weights_and_ties.csv", row.names = FALSE)
