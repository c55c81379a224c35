"""The works that a methods paragraph may cite, and the filling in of its citations."""

from __future__ import annotations

import re
from typing import Any

_JRSS = "Journal of the Royal Statistical Society, Series B"
_ANNALS = "Annals of Statistics"
REFERENCES = {
    "barnard1999": "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. "
    "Biometrika 86, 948-955.",
    "bell2002": "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Survey Methodology 28, 169-181.",
    "belloni2014": "Belloni A, Chernozhukov V, Hansen C (2014). Inference on treatment effects after selection among "
    "high-dimensional controls. Review of Economic Studies 81, 608-650.",
    "benjamini1995": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and powerful "
    f"approach to multiple testing. {_JRSS} 57, 289-300.",
    "benjamini2001": "Benjamini Y, Yekutieli D (2001). The control of the false discovery rate in multiple testing "
    f"under dependency. {_ANNALS} 29, 1165-1188.",
    "binder1983": "Binder DA (1983). On the variances of asymptotically normal estimators from complex surveys. "
    "International Statistical Review 51, 279-292.",
    "breslow1980": "Breslow NE, Day NE (1980). Statistical Methods in Cancer Research, Volume I: The Analysis of "
    "Case-Control Studies. Lyon: IARC.",
    "cameron2011": "Cameron AC, Gelbach JB, Miller DL (2011). Robust inference with multiway clustering. Journal of "
    "Business and Economic Statistics 29, 238-249.",
    "cox1972": f"Cox DR (1972). Regression models and life-tables. {_JRSS} 34, 187-220.",
    "cox1975": "Cox DR (1975). A note on data-splitting for the evaluation of significance levels. "
    "Biometrika 62, 441-444.",
    "fine1999": "Fine JP, Gray RJ (1999). A proportional hazards model for the subdistribution of a competing risk. "
    "Journal of the American Statistical Association 94, 496-509.",
    "firth1993": "Firth D (1993). Bias reduction of maximum likelihood estimates. Biometrika 80, 27-38.",
    "fithian2014": "Fithian W, Sun D, Taylor J (2014). Optimal inference after model selection. arXiv:1410.2597.",
    "flynn2013": "Flynn CJ, Hurvich CM, Simonoff JS (2013). Efficiency for regularization parameter selection in "
    "penalized likelihood estimation of misspecified models. Journal of the American Statistical Association 108, "
    "1031-1043.",
    "friedman2008": "Friedman J, Hastie T, Tibshirani R (2008). Sparse inverse covariance estimation with the "
    "graphical lasso. Biostatistics 9, 432-441.",
    "genovese2006": "Genovese CR, Roeder K, Wasserman L (2006). False discovery control with p-value weighting. "
    "Biometrika 93, 509-524.",
    "grambsch1994": "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based on weighted "
    "residuals. Biometrika 81, 515-526.",
    "holm1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6, 65-70.",
    "leduy2022": "Le Duy VN, Takeuchi I (2022). More powerful conditional selective inference for generalized lasso by "
    "parametric programming. Journal of Machine Learning Research 23(300), 1-37.",
    "lee2016": "Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the "
    f"lasso. {_ANNALS} 44, 907-927.",
    "liu2018": "Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to "
    "the lasso. arXiv:1801.09037.",
    "mccullagh1980": f"McCullagh P (1980). Regression models for ordinal data. {_JRSS} 42, 109-142.",
    "mackinnon1985": "MacKinnon JG, White H (1985). Some heteroskedasticity-consistent covariance matrix estimators "
    "with improved finite sample properties. Journal of Econometrics 29, 305-325.",
    "mancl2001": "Mancl LA, DeRouen TA (2001). A covariance estimator for GEE with improved small-sample properties. "
    "Biometrics 57, 126-134.",
    "meinshausen2008": "Meinshausen N (2008). Hierarchical testing of variable importance. Biometrika 95, 265-278.",
    "nadeau2003": "Nadeau C, Bengio Y (2003). Inference for the generalization error. Machine Learning 52, 239-281.",
    "panigrahi2024": "Panigrahi S, Fry K, Taylor J (2024). Exact selective inference with randomization. "
    "Biometrika 111, 1109-1127.",
    "rubin1987": "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. Wiley, New York.",
    "shah2013": "Shah RD, Samworth RJ (2013). Variable selection with error control: another look at stability "
    f"selection. {_JRSS} 75, 55-80.",
    "steyerberg2010": "Steyerberg EW, Vickers AJ, Cook NR, Gerds T, Gonen M, Obuchowski N, Pencina MJ, Kattan MW "
    "(2010). Assessing the performance of prediction models: a framework for traditional and novel measures. "
    "Epidemiology 21, 128-138.",
    "taylor2018": "Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. "
    "Canadian Journal of Statistics 46, 41-61.",
    "tian2018": f"Tian X, Taylor J (2018). Selective inference with a randomized response. {_ANNALS} 46, 679-710.",
    "tibshirani1996": f"Tibshirani R (1996). Regression shrinkage and selection via the lasso. {_JRSS} 58, 267-288.",
    "vanbuuren2007": "van Buuren S (2007). Multiple imputation of discrete and continuous data by fully conditional "
    "specification. Statistical Methods in Medical Research 16, 219-242.",
    "wang2007": "Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal of the "
    "American Statistical Association 102, 1039-1048.",
    "white2009": "White IR, Royston P (2009). Imputing missing covariate values for the Cox model. "
    "Statistics in Medicine 28, 1982-1998.",
    "yuan2006": "Yuan M, Lin Y (2006). Model selection and estimation in regression with grouped variables. "
    f"{_JRSS} 68, 49-67.",
    "zou2005": "Zou H, Hastie T (2005). Regularization and variable selection via the elastic net. "
    f"{_JRSS} 67, 301-320.",
    "zou2006": "Zou H (2006). The adaptive lasso and its oracle properties. "
    "Journal of the American Statistical Association 101, 1418-1429.",
    "zou2007": 'Zou H, Hastie T, Tibshirani R (2007). On the "degrees of freedom" of the lasso. '
    f"{_ANNALS} 35, 2173-2192.",
}


def _short(key: str) -> str:
    """Return a work's authors and year, as a sentence cites them."""
    authors, year = re.split(r" \((\d{4})\)", REFERENCES[key])[:2]
    surnames = [author.rpartition(" ")[0] for author in authors.split(", ")]
    return f"{surnames[0]} et al., {year}" if len(surnames) > 2 else f"{' and '.join(surnames)}, {year}"


class Methods:
    """A paragraph, written a sentence at a time, and the works that it cites."""

    def __init__(self) -> None:
        self._sentences: list[str] = []
        self._cited: set[str] = set()

    def add(self, sentence: str, **values: Any) -> None:
        """Add a sentence. Its braces hold keys of references or names of `values`. Users' text must come as a value."""

        def filled(found: re.Match[str]) -> str:
            if found[1] in values:
                return str(values[found[1]])
            self._cited.update(keys := found[1].split(","))
            return f"({'; '.join(map(_short, keys))})"

        if sentence:
            self._sentences.append(re.sub(r"\{([\w,]+)\}", filled, sentence))

    def paragraph(self) -> str:
        """Return the sentences as one paragraph."""
        return " ".join(self._sentences)

    def references(self) -> list[str]:
        """Return the cited works in full, in alphabetical order."""
        return sorted((REFERENCES[key] for key in self._cited), key=str.casefold)
