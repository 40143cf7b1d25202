# Writes imputations.csv and answers.json, so that the tests need no R. Run it in this folder.
suppressMessages({ library(mice); library(glmnet); library(jsonlite) })
set.seed(20)
n <- 120
x <- matrix(rnorm(n * 5), n) + 0.6 * rnorm(n)
table <- data.frame(
  a = round(50 + 10 * x[, 1], 1), b = round(x[, 2], 3), c = round(exp(x[, 3] / 2), 3),
  d = round(x[, 4] / 100, 5), e = as.integer(x[, 5] > 0),
  group = factor(sample(c("north", "south", "west"), n, TRUE))
)
eta <- 0.8 * x[, 1] - 0.6 * x[, 3] + 0.7 * (table$group == "west")
table$y <- round(20 + 3 * (eta + rnorm(n)), 2)
table$event <- rbinom(n, 1, plogis(eta))
for (name in c("a", "c", "e", "group", "y")) table[sample(n, 20), name] <- NA

imputed <- mice(table, m = 5, printFlag = FALSE)
write.csv(complete(imputed, "long", include = TRUE), "imputations.csv", row.names = FALSE)
stack <- complete(imputed, "long")
numeric <- c("a", "b", "c", "d", "e")
exact <- glm.control(epsilon = 1e-14, maxit = 100)

stacked_path <- function(outcome, family, kept = character()) {
  y <- stack[[outcome]]
  unit <- if (family == "gaussian") sqrt(mean((y - mean(y))^2)) else 1
  factors <- as.numeric(!numeric %in% kept)
  fit <- glmnet(as.matrix(stack[numeric]), y, family = family, penalty.factor = factors,
                nlambda = 12, lambda.min.ratio = 1e-3, thresh = 1e-20, maxit = 1e7)
  # glmnet rescales its penalty factors to sum to the number of variables.
  list(outcome = outcome, keep = I(kept), lambda = fit$lambda / unit / mean(factors),
       coefficients = t(as.matrix(coef(fit))))
}

pooled <- function(outcome, family) {
  fit <- function(terms) as.mira(lapply(complete(imputed, "all"), function(data) {
    formula <- reformulate(terms, outcome)
    if (family == "gaussian") lm(formula, data) else glm(formula, binomial, data, control = exact)
  }))
  full <- fit(c(numeric, "group"))
  result <- pool(full)
  rows <- summary(result, conf.int = TRUE)
  test <- D1(full, fit(numeric))$result
  list(estimate = rows$estimate, std_error = rows$std.error, df = rows$df, p_value = rows$p.value,
       conf_low = rows[["2.5 %"]], conf_high = rows[["97.5 %"]], fmi = result$pooled$fmi,
       d1 = list(statistic = test[1], df1 = test[2], df2 = test[3], p_value = test[4]))
}

# Chen and Wang's appendix A.1, on mice's own pooled p-values.
stepwise <- function(outcome, family, enter, remove, backward = FALSE) {
  fit <- function(terms) as.mira(lapply(complete(imputed, "all"), function(data) {
    formula <- reformulate(c("1", terms), outcome)
    if (family == "gaussian") lm(formula, data) else glm(formula, binomial, data, control = exact)
  }))
  p_value <- function(name, model) {
    if (name == "group") return(D1(fit(model), fit(setdiff(model, name)))$result[4])
    with(summary(pool(fit(model))), p.value[term == name])
  }
  candidates <- c(numeric, "group", setdiff(c("y", "event"), outcome))
  model <- if (backward) candidates else character()
  steps <- list()
  repeat {
    if (!backward) {
      p <- vapply(setdiff(candidates, model), function(x) p_value(x, c(model, x)), 0)
      if (!length(p) || min(p) > enter) break
      model <- c(model, names(which.min(p)))
      steps <- c(steps, list(list("entered", names(which.min(p)), min(p))))
    }
    while (length(model) && max(p <- vapply(model, p_value, 0, model)) > remove) {
      model <- setdiff(model, names(which.max(p)))
      steps <- c(steps, list(list("removed", names(which.max(p)), max(p))))
    }
    if (backward) break
  }
  list(outcome = outcome, steps = steps, options = list(
    enter = enter, remove = remove, direction = if (backward) "backward" else "forward"))
}

glmnet.control(fdev = 0, devmax = 1)
write_json(list(
  versions = sapply(c("mice", "glmnet", "mitml"), function(p) format(packageVersion(p)),
                    simplify = FALSE),
  paths = list(stacked_path("y", "gaussian"), stacked_path("event", "binomial"),
               stacked_path("y", "gaussian", "b"), stacked_path("event", "binomial", c("b", "d"))),
  stepwise = list(stepwise("y", "gaussian", 0.05, 0.06), stepwise("y", "gaussian", 0.4, 0.41),
                  stepwise("event", "binomial", 0.05, 0.06), stepwise("event", "binomial", 0.3, 0.3),
                  stepwise("y", "gaussian", 0.05, 0.06, TRUE),
                  stepwise("event", "binomial", 0.05, 0.06, TRUE)),
  pooled = list(y = pooled("y", "gaussian"), event = pooled("event", "binomial"))
), "answers.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
