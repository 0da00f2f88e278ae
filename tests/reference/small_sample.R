# Writes small_sample_rows.csv and small_sample.csv: corrected sandwiches on a lopsided study.
# Needs clubSandwich (Debian: r-cran-clubsandwich).
suppressMessages(library(clubSandwich))
set.seed(17)
sizes <- c(60, 35, 22, 15, 12, 10, 9, 8, 7, 6, 6, 5, 5, 4, 4, 4)
d <- data.frame(ward = rep(seq_along(sizes), sizes))
n <- nrow(d)
d$block <- (d$ward - 1) %/% 4
d$arm <- d$ward %% 2
d$level <- c("a", "b", "c")[d$ward %% 3 + 1]
d$dose <- round(rlnorm(16), 2)[d$ward]
d$x <- rbinom(n, 1, 0.4)
d$z <- round(rlnorm(n, 0, 0.7), 2)
d$kind <- sample(letters[1:11], n, TRUE)
d$t <- round(runif(n, 0.5, 4), 2)
d$y <- rbinom(n, 1, plogis(-0.7 + 0.4 * d$x + rnorm(16, 0, 0.4)[d$ward]))
d$k <- rnbinom(n, mu = d$t * exp(0.3 * d$x), size = 2)
d$person <- seq_len(n)
write.csv(d, "small_sample_rows.csv", row.names = FALSE)

answers <- NULL
keep <- function(name, formula, family, term, unit, type, whitened = FALSE) {
  fit <- glm(formula, family, d, control = glm.control(1e-14, 100))
  fit <- glm(formula, family, d, start = coef(fit))
  # CR2 takes a square root, and clubSandwich's is the symmetric one only for unweighted least
  # squares. So where weights vary within a cluster, it is given the model's last step as that.
  if (whitened) {
    X <- model.matrix(fit) * sqrt(fit$weights)
    response <- X %*% coef(fit) + residuals(fit, "working") * sqrt(fit$weights)
    fit <- lm(response ~ 0 + X)
    term <- paste0("X", term)
  }
  found <- coef_test(fit, vcov = type, cluster = d[[unit]], coefs = term)
  answers <<- rbind(answers, data.frame(name, value = found$beta, error = found$SE, dof = found$df))
}
rates <- function(terms) as.formula(paste("k ~ offset(log(t)) +", terms))
keep("crude risk ratio", y ~ arm, binomial("log"), "arm", "ward", "CR3")
keep("crude risk difference", y ~ arm, binomial("identity"), "arm", "ward", "CR3")
keep("crude odds ratio within wards", y ~ x, binomial, "x", "ward", "CR3")
keep("crude rate ratio", rates("arm"), poisson, "arm", "ward", "CR3")
keep("risk", y ~ 1, binomial("identity"), "(Intercept)", "ward", "CR3")
keep("dose of a ward", y ~ dose, binomial, "dose", "ward", "CR3")
keep("logistic", y ~ arm + z + dose, binomial, "arm", "ward", "CR3")
keep("many levels", y ~ x + kind, binomial, "x", "ward", "CR3")
keep("robust poisson", y ~ x + z, poisson, "x", "ward", "CR3")
keep("log-binomial", y ~ arm + x, binomial("log"), "arm", "ward", "CR3")
keep("poisson", rates("arm + z"), poisson, "arm", "ward", "CR3")
keep("blocks", rates("arm + z + factor(block)"), poisson, "arm", "ward", "CR2", TRUE)
keep("blocks, as clubSandwich", y ~ arm + dose + factor(block), poisson, "arm", "ward", "CR2")
keep("wards as strata", y ~ x + z + factor(ward), poisson, "x", "ward", "CR2", TRUE)
keep("strata across wards", rates("arm + z + kind"), poisson, "arm", "ward", "CR2", TRUE)
keep("rows", y ~ x + z, poisson, "x", "person", "CR2")
keep("rows in strata", y ~ x + z + factor(ward), poisson, "x", "person", "CR2")
keep("rows of many levels", rates("x + z + kind"), poisson, "x", "person", "CR2")
keep("rows of a crude rate ratio", rates("x"), poisson, "x", "person", "CR2")
write.csv(answers, "small_sample.csv", row.names = FALSE)
