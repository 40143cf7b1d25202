"""The works that a report may cite, by their citations in the text."""

_REFERENCES = {
    "Austin, 2009": (
        "Austin PC (2009). Balance diagnostics for comparing the distribution of baseline "
        "covariates between treatment groups in propensity-score matched samples. Statistics in "
        "Medicine 28(25), 3083–3107."
    ),
    "Collins et al., 2024": (
        "Collins GS, Moons KGM, Dhiman P, et al. (2024). TRIPOD+AI statement: updated guidance "
        "for reporting clinical prediction models that use regression or machine learning "
        "methods. BMJ 385, e078378."
    ),
    "Sterne et al., 2009": (
        "Sterne JAC, White IR, Carlin JB, et al. (2009). Multiple imputation for missing data in "
        "epidemiological and clinical research: potential and pitfalls. BMJ 338, b2393."
    ),
    "von Elm et al., 2007": (
        "von Elm E, Altman DG, Egger M, et al. (2007). The Strengthening the Reporting of "
        "Observational Studies in Epidemiology (STROBE) statement: guidelines for reporting "
        "observational studies. Lancet 370(9596), 1453–1457."
    ),
    "Barnard and Rubin, 1999": (
        "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. "
        "Biometrika 86(4), 948–955."
    ),
    "Chen and Chen, 2008": (
        "Chen J, Chen Z (2008). Extended Bayesian information criteria for model selection with "
        "large model spaces. Biometrika 95(3), 759–771."
    ),
    "Wang and Leng, 2007": (
        "Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal "
        "of the American Statistical Association 102(479), 1039–1048."
    ),
    "Chen and Wang, 2013": (
        "Chen Q, Wang S (2013). Variable selection for multiply-imputed data with application to "
        "dioxin exposure study. Statistics in Medicine 32(21), 3646–3659."
    ),
    "Cox, 1972": (
        "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical "
        "Society, Series B 34(2), 187–220."
    ),
    "Grambsch and Therneau, 1994": (
        "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based on "
        "weighted residuals. Biometrika 81(3), 515–526."
    ),
    "Li et al., 1991": (
        "Li KH, Meng XL, Raghunathan TE, Rubin DB (1991). Significance levels from repeated "
        "p-values with multiply-imputed data. Statistica Sinica 1(1), 65–92."
    ),
    "White and Royston, 2009": (
        "White IR, Royston P (2009). Imputing missing covariate values for the Cox model. "
        "Statistics in Medicine 28(15), 1982–1998."
    ),
    "Du et al., 2022": (
        "Du J, Boss J, Han P, et al. (2022). Variable selection with multiply-imputed datasets: "
        "choosing between stacked and grouped methods. Journal of Computational and Graphical "
        "Statistics 31(4), 1063–1075."
    ),
    "Efron, 2014": (
        "Efron B (2014). Estimation and accuracy after model selection. Journal of the American "
        "Statistical Association 109(507), 991–1007."
    ),
    "Firth, 1993": (
        "Firth D (1993). Bias reduction of maximum likelihood estimates. Biometrika 80(1), 27–38."
    ),
    "Liu et al., 2019": (
        "Liu L, Qiu Y, Natarajan L, Messer K (2019). Imputation and post-selection inference in "
        "models with missing data: an application to colorectal cancer surveillance guidelines. "
        "The Annals of Applied Statistics 13(3), 1370–1396."
    ),
    "Liu et al., 2016": (
        "Liu Y, Wang Y, Feng Y, Wall MM (2016). Variable selection and prediction with "
        "incomplete high-dimensional data. The Annals of Applied Statistics 10(1), 418–450."
    ),
    "Marino et al., 2017": (
        "Marino M, Buxton OM, Li Y (2017). Covariate selection for multilevel models with "
        "missing data. Stat 6(1), 31–46."
    ),
    "Rubin, 1987": (
        "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley."
    ),
    "Tibshirani, 1996": (
        "Tibshirani R (1996). Regression shrinkage and selection via the lasso. Journal of the "
        "Royal Statistical Society, Series B 58(1), 267–288."
    ),
    "Zou, 2006": (
        "Zou H (2006). The adaptive lasso and its oracle properties. Journal of the American "
        "Statistical Association 101(476), 1418–1429."
    ),
    "Zou and Hastie, 2005": (
        "Zou H, Hastie T (2005). Regularization and variable selection via the elastic net. "
        "Journal of the Royal Statistical Society, Series B 67(2), 301–320."
    ),
    "Zou and Zhang, 2009": (
        "Zou H, Zhang HH (2009). On the adaptive elastic-net with a diverging number of "
        "parameters. The Annals of Statistics 37(4), 1733–1751."
    ),
    "van Buuren and Groothuis-Oudshoorn, 2011": (
        "van Buuren S, Groothuis-Oudshoorn K (2011). mice: multivariate imputation by chained "
        "equations in R. Journal of Statistical Software 45(3), 1–67."
    ),
    "Wood et al., 2008": (
        "Wood AM, White IR, Royston P (2008). How should variable selection be performed with "
        "multiply imputed data? Statistics in Medicine 27(17), 3227–3246."
    ),
    "Bartlett et al., 2015": (
        "Bartlett JW, Seaman SR, White IR, Carpenter JR (2015). Multiple imputation of "
        "covariates by fully conditional specification: accommodating the substantive model. "
        "Statistical Methods in Medical Research 24(4), 462–487."
    ),
    "Brant, 1990": (
        "Brant R (1990). Assessing proportionality in the proportional odds model for ordinal "
        "logistic regression. Biometrics 46(4), 1171–1178."
    ),
    "Clogg et al., 1991": (
        "Clogg CC, Rubin DB, Schenker N, Schultz B, Weidman L (1991). Multiple imputation of "
        "industry and occupation codes in census public-use samples using Bayesian logistic "
        "regression. Journal of the American Statistical Association 86(413), 68–78."
    ),
    "DeLong et al., 1988": (
        "DeLong ER, DeLong DM, Clarke-Pearson DL (1988). Comparing the areas under two or more "
        "correlated receiver operating characteristic curves: a nonparametric approach. "
        "Biometrics 44(3), 837–845."
    ),
    "Harrell, 2015": (
        "Harrell FE (2015). Regression Modeling Strategies, 2nd edition. Cham: Springer."
    ),
    "Little, 1988": (
        "Little RJA (1988). A test of missing completely at random for multivariate data with "
        "missing values. Journal of the American Statistical Association 83(404), 1198–1202."
    ),
    "Lumley and Scott, 2015": (
        "Lumley T, Scott A (2015). AIC and BIC for modeling with complex survey data. Journal of "
        "Survey Statistics and Methodology 3(1), 1–18."
    ),
    "Binder, 1983": (
        "Binder DA (1983). On the variances of asymptotically normal estimators from complex "
        "surveys. International Statistical Review 51(3), 279–292."
    ),
    "McCullagh, 1980": (
        "McCullagh P (1980). Regression models for ordinal data. Journal of the Royal "
        "Statistical Society, Series B 42(2), 109–142."
    ),
    "Rao and Wu, 1988": (
        "Rao JNK, Wu CFJ (1988). Resampling inference with complex survey data. Journal of the "
        "American Statistical Association 83(401), 231–241."
    ),
    "Riley et al., 2020": (
        "Riley RD, Ensor J, Snell KIE, et al. (2020). Calculating the sample size required for "
        "developing a clinical prediction model. BMJ 368, m441."
    ),
    "Vickers and Elkin, 2006": (
        "Vickers AJ, Elkin EB (2006). Decision curve analysis: a novel method for evaluating "
        "prediction models. Medical Decision Making 26(6), 565–574."
    ),
    "Zou, 2004": (
        "Zou G (2004). A modified Poisson regression approach to prospective studies with binary "
        "data. American Journal of Epidemiology 159(7), 702–706."
    ),
}


def references(paragraph: str) -> tuple[str, ...]:
    return tuple(
        sorted((entry for key, entry in _REFERENCES.items() if key in paragraph), key=str.casefold)
    )
