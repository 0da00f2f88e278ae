# Table 1 of MASS::birthwt, by smoking, without and with inverse-probability weights.
# The data are Hosmer and Lemeshow's, from Baystate Medical Center.
# Run from this folder: Rscript table_one.R
suppressPackageStartupMessages({library(survey); library(MASS)})

d <- birthwt[c("smoke", "age", "lwt", "race", "ui")]
ps <- fitted(glm(smoke ~ age + lwt + factor(race) + ui, binomial, d))
d$ipw <- ifelse(d$smoke == 1, 1 / ps, 1 / (1 - ps))
d$overlap <- ifelse(d$smoke == 1, 1 - ps, ps)
d$unit <- seq_len(nrow(d)) %% 24
d$stratum <- d$unit %% 3
# svyranktest's ranks of tied values depend on the rows' order, so it gets a column with no ties.
d$untied <- d$lwt + seq_len(nrow(d)) / 1000
write.csv(d, "table_one_rows.csv", row.names = FALSE)

rows <- list()
keep <- function(name, figures) {
  rows[[length(rows) + 1]] <<- data.frame(name, figure = names(figures), value = unname(figures))
}
quartiles <- function(x) setNames(as.numeric(x), c("q1", "median", "q3"))
weighted <- svydesign(~1, weights = ~ipw, data = d)
for (level in c("All", "0", "1")) {
  is_in <- level == "All" | d$smoke == level
  x <- d$lwt[is_in]
  keep(paste("plain", level), c(mean = mean(x), sd = sd(x), quartiles(quantile(x, 1:3 / 4, type = 2))))
  s <- weighted[is_in, ]
  keep(paste("ipw", level), c(
    mean = coef(svymean(~lwt, s))[[1]], sd = sqrt(coef(svyvar(~lwt, s))[[1]]),
    quartiles(coef(svyquantile(~lwt, s, 1:3 / 4, qrule = "hf2"))),
    proportion = coef(svymean(~ui, s))[[1]],
    effective_size = sum(d$ipw[is_in])^2 / sum(d$ipw[is_in]^2)
  ))
}

# Yang and Dalton's distance by its definition, with the unweighted covariance.
shares <- function(w) prop.table(xtabs(w ~ smoke + race, d), 1)[, -1]
plain <- shares(rep(1, nrow(d)))
S <- Reduce(`+`, lapply(1:2, function(i) diag(plain[i, ]) - tcrossprod(plain[i, ]))) / 2
distance <- function(p) sqrt(drop((p[2, ] - p[1, ]) %*% ginv(S) %*% (p[2, ] - p[1, ])))
keep("race", c(smd = distance(shares(d$ipw)), smd_unweighted = distance(plain)))

keep("tests", c(
  lwt = kruskal.test(lwt ~ smoke, d)$p.value, race = chisq.test(d$race, d$smoke)$p.value,
  ui = chisq.test(d$ui, d$smoke, correct = FALSE)$p.value
))
# svyranktest's statistic, on the design's own degrees of freedom. It takes one fewer.
s <- svydesign(~unit, strata = ~stratum, weights = ~ipw, data = d)
rank_p <- function(s) 2 * pt(-abs(svyranktest(untied ~ smoke, s)$statistic[[1]]), degf(s))
keep("survey tests", c(untied = rank_p(s), race = svychisq(~ race + smoke, s)$p.value[[1]]))
keep("domain tests", c(untied = rank_p(subset(s, age > 20))))

# For three groups: the Wald statistic of the mean mid-ranks, with Hotelling's adjustment.
mid <- sapply(d$lwt, function(x) sum(d$ipw[d$lwt < x]) + sum(d$ipw[d$lwt == x]) / 2)
fit <- svyglm(mid ~ factor(race), update(s, mid = mid))
wald <- drop(coef(fit)[-1] %*% solve(vcov(fit)[-1, -1], coef(fit)[-1]))
left <- degf(s) - 1
keep("three groups", c(
  plain = kruskal.test(lwt ~ race, d)$p.value,
  survey = pf(wald * left / (2 * degf(s)), 2, left, lower.tail = FALSE)
))

result <- do.call(rbind, rows)
result$value <- sprintf("%.15g", result$value)
write.csv(result, "table_one.csv", row.names = FALSE)
