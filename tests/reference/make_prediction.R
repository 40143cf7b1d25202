# Rscript tests/reference/make_prediction.R, from the repository's root.
suppressMessages({
  library(pROC); library(survival); library(survey); library(MASS); library(nnet); library(lme4)
  library(sandwich); library(splines); library(jsonlite)
})
here <- "tests/reference/"
tight <- glm.control(epsilon = 1e-14, maxit = 100)
wald <- function(fit, term, quantile = qnorm(0.975), covariance = vcov(fit))
  unname(coef(fit)[term] + c(0, -1, 1) * quantile * sqrt(covariance[term, term]))

# The complete rows of Pima.tr2, validated on Pima.te.
fit <- glm(type ~ ., binomial, na.omit(Pima.tr2), control = tight)
lp <- predict(fit, Pima.te); risk <- plogis(lp); y <- as.numeric(Pima.te$type == "Yes")
curve <- roc(y, risk, quiet = TRUE)
pima <- list(
  predictions = unname(risk), AUC = as.numeric(ci.auc(curve, method = "delong"))[c(2, 1, 3)],
  `Brier score` = mean((y - risk)^2),
  `Calibration slope` = wald(glm(y ~ lp, binomial, control = tight), "lp"),
  `Calibration intercept` = wald(glm(y ~ offset(lp), binomial, control = tight), 1),
  sensitivity = coords(curve, c(0.9, 0.7, 0.5), "specificity", ret = "sensitivity")$sensitivity,
  net_benefit = sapply(c(0.1, 0.3, 0.6), function(t) mean((risk >= t) * (y - (1 - y) * t / (1 - t)))),
  cox_snell = 1 - exp((fit$deviance - fit$null.deviance) / nobs(fit)))

# Every family, fitted to the first 300 rows and validated on the other 300.
set.seed(1); n <- 600
d <- data.frame(x = round(rnorm(n), 3), z = round(rexp(n), 3), g = sample(c("a", "b", "c"), n, TRUE),
                site = rep(1:60, each = 10), region = rep(c("north", "south"), n / 2),
                layer = rep(1:12, each = 50), w = round(runif(n, 1, 5), 2), years = round(runif(n, 1, 3), 2))
eta <- with(d, 0.8 * x - 0.5 * z + 0.7 * (g == "c")) * rep(c(1, 0.7), each = 300)
d$amount <- round(50 + 10 * (eta + rnorm(n)), 2)
d$event <- rbinom(n, 1, plogis(eta + rnorm(60)[d$site]))
d$rare <- rbinom(n, 1, 0.3 * plogis(eta))
d$count <- rnbinom(n, 5, mu = d$years * exp(eta))
d$grade <- cut(eta + rlogis(n), c(-Inf, -1, 0.5, Inf), c("g1", "g2", "g3"))
failure <- rexp(n, 0.2 * exp(eta)); lost <- runif(n, 1, 10)
d$time <- round(pmin(failure, lost), 1) + 0.1; d$status <- as.numeric(failure <= lost)
write.csv(d, paste0(here, "prediction.csv"), row.names = FALSE, quote = FALSE)
old <- d[1:300, ]; new <- d[301:600, ]

fit <- lm(amount ~ x + z + g, old); p <- predict(fit, new)
gaussian <- list(
  predictions = unname(p), RMSE = sqrt(mean((new$amount - p)^2)),
  `R²` = 1 - sum((new$amount - p)^2) / sum((new$amount - mean(new$amount))^2),
  `Calibration slope` = wald(lm(new$amount ~ p), "p", qt(0.975, 298)),
  `Calibration intercept` = wald(lm(new$amount - p ~ 1), 1, qt(0.975, 299)))

knots <- quantile(old$z, c(0.05, 0.35, 0.65, 0.95))
spline <- list(predictions = unname(predict(
  lm(amount ~ x + g + ns(z, knots = knots[2:3], Boundary.knots = knots[c(1, 4)]), old), new)))

on_log_scale <- function(y, lp, offset) {
  slope <- glm(y ~ lp + offset(offset), poisson, control = tight)
  level <- glm(y ~ offset(lp + offset), poisson, control = tight)
  list(predictions = unname(exp(lp + offset)),
       `Calibration slope` = wald(slope, "lp", covariance = vcovHC(slope, "HC1")),
       `Calibration intercept` = wald(level, 1, covariance = vcovHC(level, "HC1")))
}
fit <- glm(count ~ x + z + g + offset(log(years)), poisson, old, control = tight)
counts <- on_log_scale(new$count, predict(fit, new) - log(new$years), log(new$years))
fit <- glm(rare ~ x + z + g, poisson, old, control = tight)
risk_ratio <- on_log_scale(new$rare, predict(fit, new), rep(0, 300))

exact <- list(reltol = 1e-15)
fit <- polr(grade ~ x + z + g, old, control = exact)
lp <- drop(model.matrix(~ x + z + g, new)[, -1] %*% coef(fit))
chances <- function(shift) t(diff(t(cbind(0, plogis(outer(-lp - shift, fit$zeta, "+")), 1))))
own <- cbind(1:300, as.integer(new$grade))
ordinal <- list(
  predictions = unname(predict(fit, new, "probs")), `C index` = concordance(as.integer(new$grade) ~ lp)$concordance,
  `Calibration slope` = wald(polr(new$grade ~ lp, Hess = TRUE, control = exact), "lp"),
  `Calibration intercept` = optimize(function(a) -sum(log(chances(a)[own])), c(-2, 2), tol = 1e-10)$minimum)

p <- predict(multinom(grade ~ x + z + g, old, reltol = 1e-15, trace = FALSE), new, "probs")
long <- data.frame(row = 1:300, level = rep(levels(new$grade), each = 300), lp = c(log(p / p[, 1])))
long$chosen <- long$level == new$grade
level <- clogit(chosen ~ level + offset(lp) + strata(row), long)
multinomial <- list(
  predictions = unname(p),
  `Mean AUC` = mean(sapply(1:3, function(k) auc(roc(own[, 2] == k, p[, k], direction = "<", quiet = TRUE)))),
  `Calibration slope` = wald(clogit(chosen ~ lp + level + strata(row), long), "lp"),
  `Calibration intercept: g2` = wald(level, 1), `Calibration intercept: g3` = wald(level, 2))

fit <- coxph(Surv(time, status) ~ x + z + g + strata(region), old)
lp <- predict(fit, new, reference = "zero")
risk <- 1 - exp(-predict(fit, transform(new, time = 4), type = "expected"))
observed <- function(rows) 1 - summary(survfit(Surv(time, status) ~ 1, new[rows, ]), times = 4)$surv
c_index <- concordance(Surv(time, status) ~ lp + strata(region), new, reverse = TRUE)
cox <- list(
  predictions = unname(risk), `C index` = c_index$concordance, c_error = sqrt(c_index$var),
  `Observed / expected` = observed(1:300) / mean(risk),
  `Calibration slope` = wald(coxph(Surv(time, status) ~ lp + strata(region), new), "lp"),
  net_benefit = sapply(c(0.1, 0.3, 0.6), function(t)
    mean(risk >= t) * (observed(risk >= t) - (1 - observed(risk >= t)) * t / (1 - t))),
  cox_snell = unname(summary(fit)$rsq[1]))

design <- function(rows) svydesign(~site, strata = ~layer, weights = ~w, data = rows)
new$lp <- as.numeric(predict(svyglm(event ~ x + z + g, design(old), family = quasibinomial, control = tight), new))
weighted <- function(formula, term)
  wald(svyglm(formula, design(new), family = quasibinomial, control = tight), term, qt(0.975, 24))
brier <- svymean(~I((event - plogis(lp))^2), design(new))
survey <- list(
  predictions = plogis(new$lp), AUC = concordance(event ~ lp, new, weights = w)$concordance,
  `Brier score` = unname(coef(brier)), brier_error = c(SE(brier)),
  `Calibration slope` = weighted(event ~ lp, "lp"), `Calibration intercept` = weighted(event ~ offset(lp), 1))

fit <- glmer(event ~ x + z + g + (1 | site), old, binomial, control = glmerControl("bobyqa", tolPwrss = 1e-12))
risk <- sapply(predict(fit, new, re.form = NA), function(eta)
  integrate(function(u) plogis(eta + u) * dnorm(u, 0, getME(fit, "theta")), -Inf, Inf, rel.tol = 1e-10)$value)
slope <- glm(event ~ qlogis(risk), binomial, new, control = tight)
mixed <- list(predictions = unname(risk),
              `Calibration slope` = wald(slope, 2, qt(0.975, 29), vcovCL(slope, new$site, "HC0")))

write_json(mget(c("pima", "gaussian", "spline", "counts", "risk_ratio", "ordinal", "multinomial", "cox", "survey", "mixed")),
           paste0(here, "prediction.json"), digits = I(11), auto_unbox = TRUE)
