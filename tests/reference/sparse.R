# Writes sparse_strata.csv and sparse.csv. Run in this folder: Rscript sparse.R
set.seed(14)
draw <- function(name, n_strata, people, exposed, risk0, risk1) {
  n1 <- rbinom(n_strata, people, exposed)
  a <- rbinom(n_strata, n1, risk1)
  c <- rbinom(n_strata, people - n1, risk0)
  data.frame(name, a, b = n1 - a, c, d = people - n1 - c)
}
strata <- rbind(
  draw("thin", 40, 4, 0.5, 0.2, 0.5), draw("many", 60, 20, 0.4, 0.1, 0.15),
  draw("rare", 6, 500, 0.2, 0.004, 0.02), draw("protective", 8, 30, 0.5, 0.4, 0.05),
  draw("no exposed case", 5, 12, 0.5, 0.3, 0), draw("no unexposed case", 5, 12, 0.5, 0, 0.3),
  draw("large", 3, 200, 0.5, 0.4, 0.5)
)
write.csv(strata, "sparse_strata.csv", row.names = FALSE)

one_pool <- function(s) {
  cells <- array(rbind(s$a, s$c, s$b, s$d), c(2, 2, nrow(s)))
  test <- function(side) mantelhaen.test(cells, exact = TRUE, alternative = side)
  both <- test("two.sided")
  # The conditional rate ratio is that of a binomial model, with b and d read as person-time.
  s <- subset(s, b > 0 & d > 0 & a + c > 0)
  rate <- if (sum(s$a) * sum(s$c) == 0) NA else exp(coef(
    glm(cbind(a, c) ~ offset(log(b / d)), binomial, s, control = list(epsilon = 1e-14))
  ))
  data.frame(
    name = s$name[1], estimate = both$estimate, conf_low = both$conf.int[1],
    conf_high = both$conf.int[2],
    p_value = min(1, 2 * test("less")$p.value, 2 * test("greater")$p.value), rate_ratio = rate
  )
}
write.csv(do.call(rbind, lapply(split(strata, strata$name), one_pool)), "sparse.csv", row.names = FALSE)
