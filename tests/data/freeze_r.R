# Makes r_spells.csv (made up) and R's answers on it, r_answers.csv. Run in this folder: Rscript freeze_r.R
# Frozen with R 4.2.2 and survival 3.5-3.
library(survival)
set.seed(1993)
n <- 400
d <- data.frame(entry = round(runif(n, 30, 80), 1), x = round(rnorm(n), 3), cost = round(rlnorm(n, 10)),
                part = sample(c("arm", "back", "head"), n, TRUE), group = sample(c("a", "b"), n, TRUE),
                w = sample(1:3, n, TRUE))
ratio <- exp(0.4 * d$x + 0.5 * (d$part == "head"))
life <- pmin(rexp(n, 0.01 * ratio), log1p(rexp(n) / ratio * 0.09 / (6e-5 * exp(0.09 * d$entry))) / 0.09)
other <- rexp(n, 0.02)
seen <- runif(n, 5, 30)
d$exit <- ceiling(2 * (d$entry + pmin(life, other, seen))) / 2
d$cause <- ifelse(life <= pmin(other, seen), 1, ifelse(other <= seen, 2, 0))
d$event <- as.integer(d$cause == 1)
write.csv(d, "r_spells.csv", row.names = FALSE)

answers <- list()
at <- c(50, 60, 70, 80, 90)
for (name in c("plain", "weighted")) {
  weight <- if (name == "plain") rep(1, n) else as.numeric(d$w)
  model <- Surv(entry, exit, event) ~ x + cost + part + x:part + strata(group)
  control <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
  fit <- coxph(model, d, weights = weight, robust = FALSE, control = control, x = TRUE)
  subjects <- data.frame(x = c(1, -0.5), cost = c(20000, 5000), part = c("head", "arm"), group = c("b", "a"))
  found <- list(
    coefficients = coef(fit), errors = sqrt(diag(fit$var)),
    robust = sqrt(colSums(residuals(fit, "dfbeta")^2)),
    tests = c(2 * diff(fit$loglik), fit$wald.test, fit$score),
    hazard = summary(survfit(fit, subjects), at, extend = TRUE)$cumhaz,
    martingale = residuals(fit), deviance = residuals(fit, "deviance"),
    score = residuals(fit, "score"), schoenfeld = residuals(fit, "schoenfeld"),
    zph_km = cox.zph(fit)$table[, "chisq"], zph_identity = cox.zph(fit, "identity")$table[, "chisq"],
    zph_log = cox.zph(fit, "log")$table[, "chisq"], concordance = fit$concordance["concordance"])
  km <- summary(survfit(Surv(entry, exit, event) ~ 1, d, weights = weight, robust = FALSE, conf.type = "log-log"), at)
  found <- c(found, list(km = km$surv, km_errors = km$std.err, km_lower = km$lower, km_upper = km$upper))
  found$incidence <- summary(survfit(Surv(entry, exit, factor(cause)) ~ 1, d, weights = weight, id = 1:n), at)$pstate[, 2:3]
  for (key in names(found)) answers[[paste(name, key)]] <- as.vector(found[[key]])
}

# The laws, with age centred; Newton's steps on the symbolic gradient finish the optimum.
law <- function(formula, start) {
  parts <- deriv(formula, names(start), hessian = TRUE)
  at_point <- function(p) eval(parts, c(as.list(p), list(e = d$event, s = (d$entry - 70) / 10, t = (d$exit - 70) / 10)))
  p <- optim(start, function(p) -sum(at_point(p)), control = list(reltol = 1e-14, maxit = 5000))$par
  for (step in 1:5) {
    here <- at_point(p)
    p <- p - solve(colSums(attr(here, "hessian")), colSums(attr(here, "gradient")))
  }
  c(exp(p[names(p) == "k"]), exp(p["a"] - 7 * p["b"]), exp(p["b"] / 10), sum(at_point(p)))
}
answers$gompertz <- law(~ e * (a + b * t) - 10 * exp(a) * (exp(b * t) - exp(b * s)) / b, c(a = -3, b = 0.5))
answers$makeham <- law(~ e * log(exp(k) + exp(a + b * t)) - 10 * exp(k) * (t - s) - 10 * exp(a) * (exp(b * t) - exp(b * s)) / b,
                       c(k = -4.5, a = -3.3, b = 0.9))
write.csv(data.frame(name = rep(names(answers), lengths(answers)), value = signif(unlist(answers), 12)), "r_answers.csv", row.names = FALSE)
cat(R.version.string, "survival", format(packageVersion("survival")), "\n")
