# Writes awkward simulated data and R's fits to them. Run in this folder: Rscript models.R
# Needs brglm2, sandwich and survival (Debian: r-cran-*).
suppressMessages({ library(brglm2); library(sandwich); library(survival) })
options(warn = -1)
set.seed(1)

simulate <- function(data, n) {
  d <- data.frame(data, x = rbinom(n, 1, 0.4), z = round(rnorm(n), 2), f = sample(0:2, n, TRUE))
  d$y <- rbinom(n, 1, exp(-1.7 + 0.4 * d$x + 0.15 * d$z + 0.15 * d$f))
  d$count <- rpois(n, rgamma(n, 3, 3) * exp(0.4 * d$x + 0.3 * d$z))
  d$time <- round(rexp(n, exp(0.4 * d$x + 0.5 * d$z)) + 0.01, 4)
  d$entry <- round(d$time * runif(n, 0, 0.9) * rbinom(n, 1, 0.7), 4)
  d$weight <- round(runif(n, 0.3, 4), 1)
  d$stratum <- sample(0:3, n, TRUE)
  d$set <- (seq_len(n) - 1) %/% 5
  d
}
plain <- simulate("plain", 150)
tied <- transform(simulate("tied", 200), time = ceiling(2 * time), entry = floor(2 * entry))
# Three people keep z from separating the outcomes.
near <- transform(simulate("near-separation", 80), y = as.integer(z > 0))
near$y[order(abs(near$z))[c(3, 4, 8)]] <- 1 - near$y[order(abs(near$z))[c(3, 4, 8)]]
outlier <- simulate("outlier", 100)
outlier[1, c("z", "y", "count")] <- c(-300, 0, 0)
# The one case is in the midst of the others on z, the only term.
single <- transform(simulate("single-event", 40), y = 0, count = 0, stratum = 0)
single[1, c("z", "y", "count", "time", "entry")] <- c(0.3, 1, 1, 0.2, 0)
rows <- rbind(plain, tied, near, outlier, single)
write.csv(rows, "model_rows.csv", row.names = FALSE, quote = FALSE)

answers <- data.frame()
keep <- function(quantity, values) {
  text <- paste(sprintf("%.12g", as.vector(values)), collapse = " ")
  answers <<- rbind(answers, data.frame(data = d$data[1], model, quantity, values = text))
}
keep_fit <- function(fit, at) {
  keep("coefficients", coef(fit)[at])
  keep("covariance", vcov(fit)[at, at])
}
terms_of <- function(left, more = "") {
  as.formula(paste(left, if (d$data[1] == "single-event") "~ z" else "~ x + z + factor(f)", more))
}
reported <- function() if (d$data[1] == "single-event") 1 else 1:4

# glm's covariance is that of the last step but one, so it is started again from its own answer.
run_glm <- function(formula, family, weighted = FALSE, start = NULL) {
  d$w <- if (weighted) d$weight else 1
  for (again in 1:3) {
    fit <- glm(formula, family, d, weights = w, start = start, epsilon = 1e-15, maxit = 500)
    start <- coef(fit)
  }
  at <- 1 + reported()
  keep_fit(fit, at)
  keep("sandwich", sandwich(fit)[at, at])
  x <- model.matrix(fit)
  without_z <- glm.fit(x[, colnames(x) != "z", drop = FALSE], fit$y, d$w, offset = fit$offset,
                       family = family, mustart = rep(mean(fit$y), nrow(d)),
                       control = list(epsilon = 1e-14, maxit = 500))
  keep("ratio_z", without_z$deviance - fit$deviance)
  invisible(fit)
}

run_cox <- function(left, more = "", weighted = FALSE) {
  d$w <- if (weighted) d$weight else 1
  formula <- terms_of(left, more)
  environment(formula) <- environment()
  fit <- coxph(formula, d, weights = w, robust = FALSE, eps = 1e-13, toler.chol = 1e-14,
               iter.max = 100)
  keep_fit(fit, reported())
  dfbeta <- as.matrix(residuals(fit, "dfbeta"))
  keep("sandwich", crossprod(dfbeta))
  keep("influence", dfbeta[1:8, 1])
  if (sum(d$y) > 1) keep("proportional", cox.zph(fit, global = FALSE)$table[, "chisq"])
}

run_clogit <- function(sets) {
  fit <- coxph(terms_of("Surv(rep(1, nrow(d)), y)", sprintf("+ strata(%s)", sets)), d,
               ties = "exact", eps = 1e-13, toler.chol = 1e-14, iter.max = 100)
  keep_fit(fit, reported())
}

for (d in list(plain, tied, near, outlier, single)) {
  is_single <- d$data[1] == "single-event"
  model <- "logistic"; run_glm(terms_of("y"), binomial())
  model <- "logistic weight"; run_glm(terms_of("y"), binomial(), weighted = TRUE)
  model <- "modified-poisson"; run_glm(terms_of("y"), poisson())
  for (model in c("poisson", if (!is_single) "poisson weight stratum")) {
    more <- if (model == "poisson") "" else "+ factor(stratum)"
    fit <- run_glm(terms_of("count", paste(more, "+ offset(log(time))")), poisson(), more != "")
  }
  if (d$data[1] %in% c("plain", "tied")) {
    model <- "log-binomial"; run_glm(terms_of("y"), binomial("log"), start = c(-1.5, 0, 0, 0, 0))
  }
  # With an outlier, Firth's likelihood can have two maxima.
  if (d$data[1] != "outlier") {
    model <- "firth"
    keep_fit(glm(terms_of("y"), binomial(), d, method = "brglmFit", type = "AS_mean",
                 epsilon = 1e-12, maxit = 2000, slowit = 0.5), 1 + reported())
  }
  if (d$data[1] != "near-separation") {  # for which R has no answer
    model <- "conditional stratum"; run_clogit("stratum")
    model <- "conditional set"; run_clogit("set")
  }
  model <- "cox"; run_cox("Surv(time, y)")
  model <- "cox weight"; run_cox("Surv(time, y)", weighted = TRUE)
  model <- "cox entry"; run_cox("Surv(entry, time, y)")
  model <- "cox weight entry stratum"; run_cox("Surv(entry, time, y)", "+ strata(stratum)", TRUE)
}
write.csv(answers, "models.csv", row.names = FALSE, quote = FALSE)
