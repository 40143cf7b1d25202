# Writes clustered.csv and clustered.json, so that the tests need no R. Run it in this folder.
suppressMessages({
  library(mice); library(lmerTest); library(broom.mixed); library(sandwich); library(jsonlite)
})
set.seed(7)
school <- rep(1:36, c(1, 1, 2, 3, 60, sample(4:14, 31, TRUE)))
n <- length(school)
table <- data.frame(
  school, a = round(50 + 10 * rnorm(n) + 4 * rnorm(36)[school], 1), b = round(rnorm(n), 3),
  size = round(rnorm(36, 300, 80))[school], group = factor(sample(c("n", "s", "w"), n, TRUE))
)
eta <- with(table, (a - 50) * (0.08 + 0.05 * rnorm(36)[school]) + b * 0.5 * rnorm(36)[school] +
  (size - 300) / 200 + 0.6 * (group == "w") + 0.8 * rnorm(36)[school])
table$y <- round(20 + 3 * (eta + rnorm(n)), 2)
table$event <- rbinom(n, 1, plogis(eta))
for (name in c("a", "group", "y")) table[sample(n, 30), name] <- NA
imputed <- mice(table, m = 3, printFlag = FALSE)
write.csv(complete(imputed, "long", include = TRUE), "clustered.csv", row.names = FALSE)

exact <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
mixed <- function(slopes) {
  random <- sprintf("(%s | school)", paste(c("1", sprintf("I(%s - mean(%1$s))", slopes)), collapse = "+"))
  formula <- reformulate(c("a", "b", "size", "group", random), "y")
  fits <- lapply(complete(imputed, "all"), function(data) {
    suppressWarnings(lmer(formula, data, control = exact))
  })
  first <- coef(summary(fits[[1]]))
  pooled <- summary(pool(as.mira(fits)))
  list(slopes = I(slopes), estimate = unname(first[, 1]), std_error = unname(first[, 2]),
       df = unname(first[, 3]), variances = I(unname(diag(VarCorr(fits[[1]])$school))),
       residual = sigma(fits[[1]])^2,
       pooled_estimate = pooled$estimate, pooled_std_error = pooled$std.error)
}
logistic <- glm(event ~ a + b + size + group, binomial, complete(imputed, 1), epsilon = 1e-14)
null <- as.data.frame(VarCorr(lmer(y ~ (1 | school), table, control = exact)))$vcov
write_json(list(
  mixed = list(mixed(character()), mixed("a"), mixed(c("a", "b"))),
  robust = unname(sqrt(diag(vcovCL(logistic, cluster = school, type = "HC0")))),
  icc = null[1] / sum(null)
), "clustered.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
