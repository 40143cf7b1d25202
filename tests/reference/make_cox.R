# Writes cox.csv and cox.json: Rscript tests/reference/make_cox.R
# Simulated follow-up with many ties and some times of zero. Imputation 0 is the original.
suppressMessages({ library(survival); library(glmnet); library(mice); library(jsonlite) })
folder <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
set.seed(17)
n <- 150
m <- 4
data <- data.frame(
  x1 = round(rnorm(n), 2), x2 = round(rnorm(n, 50, 10), 1), x3 = round(rnorm(n), 2),
  flag = rbinom(n, 1, 0.4), group = factor(sample(c("a", "b", "c"), n, TRUE)),
  centre = sample(c("north", "south", "west"), n, TRUE), site = rep(1:30, each = 5),
  weight = round(runif(n, 0.5, 3), 1)
)
eta <- with(data, 0.7 * x1 - 0.04 * (x2 - 50) + 0.6 * (group == "c") + (centre == "west"))
event <- 12 * (rexp(n) / exp(eta))^ifelse(data$flag == 1, 1.5, 0.8)
end <- runif(n, 0, 40)
data$time <- floor(pmin(event, end))
data$status <- as.integer(event <= end)
for (name in c("x1", "x3", "group")) data[[name]][runif(n) < 0.2] <- NA
imputed <- mice(data, m = m, printFlag = FALSE, predictorMatrix = quickpred(data, exclude = "centre"))
long <- complete(imputed, "long", include = TRUE)
write.csv(long[c(".imp", names(data))], file.path(folder, "cox.csv"), row.names = FALSE, na = "",
          quote = FALSE)
frames <- complete(imputed, "all")
first <- frames[[1]]

exact <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 50)
model <- function(extra = "") {
  as.formula(paste("Surv(time, status) ~ x1 + x2 + x3 + flag + group", extra))
}
fits <- function(extra) {
  lapply(frames, function(frame) coxph(model(extra), frame, control = exact, model = TRUE))
}
pooled <- function(extra) {
  summary(pool(as.mira(fits(extra))))[c("estimate", "std.error", "df", "p.value")]
}
stratified <- "+ strata(centre)"
answers <- list(pooled = list(plain = pooled(""), strata = pooled(stratified)))

# Rubin's rules by hand, to give the robust covariances the factor G / (G - 1).
robust <- fits(paste(stratified, "+ cluster(site)"))
estimates <- sapply(robust, coef)
within <- rowMeans(sapply(robust, function(fit) diag(vcov(fit)))) * 30 / 29
answers$robust <- unname(sqrt(within + (1 + 1 / m) * apply(estimates, 1, var)))

weighted <- coxph(model(stratified), first, weights = weight, control = exact, robust = FALSE,
                  model = TRUE)
times <- c(0, 0.5, 3, 10, 20)
at_zero <- data.frame(x1 = 0, x2 = 0, x3 = 0, flag = 0, group = "a")
scores <- round(first$x1 - 0.05 * first$x2, 1)
answers$weighted <- list(
  coefficients = unname(coef(weighted)), covariance = vcov(weighted), loglik = weighted$loglik[2],
  scores = unname(residuals(weighted, "score", weighted = TRUE)[1:25, ]), times = times,
  baseline = summary(survfit(weighted, at_zero), times = times, extend = TRUE)$cumhaz,
  zph = unname(cox.zph(weighted)$table[, "chisq"]),
  risk = 1 - summary(survfit(Surv(time, status) ~ 1, first, weights = weight), times = times)$surv,
  predictions = scores,
  c_plain = concordance(Surv(time, status) ~ scores, first, reverse = TRUE)$concordance,
  c_strata = concordance(Surv(time, status) ~ scores + strata(centre), first, weights = weight,
                         reverse = TRUE)$concordance
)
hazards <- survfit(Surv(time, status) ~ 1, first[first$centre == "west", ], ctype = 1)
answers$nelson_aalen <- hazards$cumhaz[match(first$time[first$centre == "west"], hazards$time)]

answers$zph <- lapply(list(plain = "", strata = stratified), function(extra) {
  tests <- lapply(fits(extra), cox.zph)
  statistics <- sapply(tests, function(test) test$table[, "chisq"])
  df <- tests[[1]]$table[, "df"]
  d2 <- lapply(seq_along(df), function(j) mitml:::.D2(statistics[j, ], df[[j]]))
  list(first = unname(tests[[1]]$table), statistic = sapply(d2, `[[`, "F"),
       df2 = sapply(d2, `[[`, "v"), flag_trend = cor(tests[[1]]$x, tests[[1]]$y[, "flag"]))
})

curve <- survfit(Surv(time, status) ~ 1, first, conf.type = "log-log")
answers$kaplan_meier <- list(
  time = curve$time, at_risk = curve$n.risk, survival = curve$surv, conf_low = curve$lower,
  conf_high = curve$upper, median = unname(unlist(quantile(curve, 0.5))),
  numbers = summary(curve, times = c(0, 2.5, 10, 100), extend = TRUE)$n.risk,
  follow_up = unname(quantile(survfit(Surv(time, 1 - status) ~ 1, first), 0.5)$quantile)
)

standardised <- function(fit, frame) {
  rowMeans(matrix(summary(survfit(fit, frame, se.fit = FALSE), times = times, extend = TRUE)$surv,
                  length(times)))
}
answers$adjusted <- lapply(c(a = "a", b = "b", c = "c"), function(level) {
  rowMeans(sapply(frames, function(frame) {
    fit <- coxph(Surv(time, status) ~ x1 + x2 * group + strata(centre), frame, control = exact,
                 model = TRUE)
    standardised(fit, transform(frame, group = factor(level, levels(group))))
  }))
})

# glmnet refuses a time of zero, and only the order of the times matters. Censored rows go after
# the events that they are tied with, so as to be at risk for them.
stack <- long[long$.imp > 0, ]
x <- as.matrix(stack[c("x1", "x2", "x3", "flag")])
lambdas <- c(0.2, 0.1, 0.03, 0.005)
glmnet.control(epsnr = 1e-12, mxitnr = 1000)
path <- function(strata) {
  y <- stratifySurv(Surv(stack$time + 1.5 - stack$status / 2, stack$status), as.integer(strata))
  t(as.matrix(glmnet(x, y, family = "cox", lambda = lambdas, thresh = 1e-20)$beta))
}
answers$path <- list(lambdas = lambdas, plain = path(stack$.imp),
                     strata = path(interaction(stack$.imp, stack$centre)))
write_json(answers, file.path(folder, "cox.json"), digits = I(12), auto_unbox = TRUE, na = "null")
