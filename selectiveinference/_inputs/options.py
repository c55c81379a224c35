"""Every option of an analysis, each declared once.

The signatures and help of `infer` and `infer_from`, the options of `check_calibration`, and the command's flags
all follow from these fields. A new one goes at the end.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from .._runtime.parallel import check_jobs
from . import scalars
from .contrasts import checked_contrasts, contrasts_from_text
from .declarations import Declared, Flag, Unstated, column, option

ALTERNATIVES = ("two-sided", "greater", "less", "one-sided")
MISSING = ("raise", "drop", "impute")
ESTIMATES = ("auto", "one-step", "refit")
TIES = ("efron", "breslow")


def _number_or_rule(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@dataclass(eq=False, repr=False, kw_only=True)
class Options(Declared):
    """The keyword arguments of `infer`. Those that name a part get their allowed values from its registry."""

    family: str = option(Unstated("gaussian"), "the distribution of y.", Flag("fit", "default: gaussian"))
    lambda_: float | str = option(
        Unstated("theory"),
        '"aicc", which we recommend, "aic" or "bic" for the least information criterion; "cv" or "cv.1se" for ten-fold '
        'cross-validation, which the guarantee covers with condition="variable", "carved", "split" or "tuning"; '
        '"theory" for `estimateLambda`; or a positive number.',
        Flag(
            "fit",
            "aicc (recommended), aic, bic, cv, cv.1se, theory (default), or n times glmnet's",
            "VALUE",
            _number_or_rule,
        ),
    )
    status: Any = column(
        "for Cox, 1 for an event and 0 for a censored time. For Fine-Gray, each row's cause, or 0 if it is censored.",
        "for cox, whether each time is an event; for finegray, its cause",
        after_fit=True,
    )
    standardize: bool = option(
        True,
        "fit columns of unit standard deviation (divisor n - 1, as `scale` does).",
        Flag("fit", "default: yes, except for the graphical lasso"),
        scalars.flag,
    )
    intercept: bool = option(
        True, "fit an unpenalised intercept. Cox has none.", Flag("fit", "default: yes"), scalars.flag
    )
    unpenalized: Any = option(
        None,
        "columns, by name or position, that are always in the model. They are tested too.",
        Flag("columns", "keep these in the model", "COLUMN", columns=True),
    )
    penalty_factor: Any = option(
        None,
        "a number >= 0 per column of x, or a mapping from names. It is not rescaled, and infinity leaves a column "
        'out. It must not be learnt from y; for that, use select="adaptive".',
        Flag("fit", "multiply these columns' penalty", "COLUMN=VALUE", per_column=True),
    )
    l1_ratio: float = option(
        1,
        "the elastic net's share of L1 penalty.",
        Flag("fit", "the elastic net's share of L1 penalty (default: 1)", "VALUE", float),
    )
    positive: bool = option(
        False,
        "keep the penalised coefficients at zero or above.",
        Flag("fit", "keep penalised coefficients at zero or above"),
    )
    weights: Any = column(
        "how many times each row was observed. They are not sampling weights.",
        "how many times each row was observed",
        after_fit=True,
    )
    offset: Any = column(
        "a known term of the linear predictor, such as log exposure.",
        "a known term of the linear predictor, such as log exposure",
        after_fit=True,
    )
    strata: Any = column(
        "for Cox or Fine-Gray, groups with their own baseline hazard. For binomial, the matched sets of a conditional "
        "logistic regression.",
        "groups with their own baseline hazard, or for binomial the matched sets",
        labels=True,
    )
    ties: str = option(
        Unstated("efron"),
        'for Cox, "efron" or "breslow". Fine-Gray has only Breslow\'s rule.',
        Flag("fit", "for cox (default: efron)", choices=TIES),
    )
    sigma: float | None = option(
        None,
        "the gaussian noise level, or the root of another family's dispersion. By default from the fit on every "
        "column if p <= n/2, else from `estimateSigma` or, where lambda's choice is allowed for under "
        'condition="variable", from that fit or the scaled lasso.',
        Flag("inference", "the gaussian noise level (default: estimated)", read=float),
        scalars.positive,
        after_fit=True,
    )
    covariance: str = option(
        Unstated("model"),
        "where standard errors come from. With `cluster`, `sampling_weights` or `sampling_strata`, and for Fine-Gray, "
        'the default is "sandwich".',
        Flag("inference", "default: model, or sandwich for clusters, surveys and finegray"),
        after_fit=True,
    )
    condition: str = option(
        Unstated("signs"),
        'what the inference takes as given. With lambda_="aicc", "aic" or "bic" the default is "variable". Otherwise, '
        'with any `select` but the lasso, it is "carved".',
        Flag(
            "inference",
            "what is taken as given (default: variable with aicc, aic or bic, else signs for the lasso, else carved)",
        ),
        after_fit=True,
    )
    missing: str = option(
        "raise",
        '"raise"; "drop" to use the complete rows; or "impute" for multiple imputation by chained equations, after '
        'which the selection is from the pooled estimates of the full model, by default at lambda_="aic".',
        Flag("columns", "refuse incomplete rows (default), drop them, or impute", choices=MISSING),
        partial(scalars.choice, allowed=MISSING),
    )
    alpha: float = option(
        0.1,
        "intervals are two-sided, with coverage 1 - alpha.",
        Flag("inference", "intervals cover 1 - alpha (default: 0.1)", read=float),
        scalars.fraction,
        after_fit=True,
    )
    alternative: str = option(
        "two-sided",
        '"two-sided", "greater", "less", or "one-sided" for the direction of the selected sign.',
        Flag("inference", "default: two-sided", choices=ALTERNATIVES),
        partial(scalars.choice, allowed=ALTERNATIVES),
        after_fit=True,
    )
    seed: int | None = option(
        None,
        "for folds, resamples and noise. Without it, folds and resamples are those of seed 0, so a call repeats; "
        "the randomized lasso draws a fresh seed, and carving and splitting derive one from y, and they report it.",
        Flag("inference", "for folds, resamples and noise", read=int),
        lambda value, _: scalars.seed_value(value),
        after_fit=True,
    )
    n_jobs: int | None = option(
        None,
        "workers for folds, resamples and searches, or -1 for every core. The numbers do not depend on it.",
        Flag("inference", "workers for folds, resamples and searches", "COUNT", int),
        lambda value, _: check_jobs(value),
        after_fit=True,
    )
    trials: Any = column(
        "for binomial, the number of trials, y being the number of successes.",
        "for binomial, the trials of which the response counts successes",
    )
    event: Any = option(
        None,
        "the level of a binomial y, or of `status`, that is the event.",
        Flag("columns", "the level of the response or status that is the event", "LEVEL"),
    )
    n_boot: int = option(
        1000,
        "the number of bootstrap resamples.",
        Flag("inference", "bootstrap resamples (default: 1000)", "COUNT", int),
        partial(scalars.integer, least=50),
        after_fit=True,
    )
    select: Any = option(
        "lasso",
        "how variables are chosen. It may be a function of (x, y) that returns positions, names or a mask, or a "
        "scikit-learn selector, such as `SelectFromModel`, `RFE` or a pipeline that ends in one. Or it is a name.",
        Flag("fit", "lasso (default), adaptive, group, or your own as FILE.py:NAME or MODULE:NAME", "SELECTOR"),
    )
    holdout: float = option(
        0.5,
        'the share of the information that condition="carved" or "split" keeps from the selector.',
        Flag("inference", "the share that carved and split keep from the selector (default: 0.5)", "SHARE", float),
        scalars.fraction,
    )
    estimate: str = option(
        "auto",
        'outside the gaussian family, "one-step" for one Newton step from the lasso, as in the paper; "refit" for the '
        'unpenalised fit of the selected columns; or "auto" to refit only where one step falls short. After a tuned '
        'lambda, condition="variable" fits every column unless this is "one-step", and "auto" reduces its bias.',
        Flag("inference", "default: auto, which refits only where one Newton step falls short", choices=ESTIMATES),
        partial(scalars.choice, allowed=ESTIMATES),
        after_fit=True,
    )
    treatment: Any = option(
        None,
        "columns whose causal effect is wanted. They stay in the model, and so do the columns that predict them "
        "(double selection).",
        Flag("columns", "estimate their effect by double selection", "COLUMN", columns=True),
    )
    cluster: Any = column(
        "labels for rows that are not independent, such as a patient's or a centre's. Standard errors, lambda, folds, "
        "splits, resamples and added noise all respect them.",
        "groups of rows that are not independent",
        labels=True,
        after_fit=True,
    )
    sampling_weights: Any = column(
        "survey weights, whose scale does not matter. The target is the population's coefficient, and `cluster` is "
        "the primary sampling unit.",
        "survey weights, with --cluster as the sampling unit",
        after_fit=True,
    )
    start: Any = column(
        "for Cox, the time after which a row is at risk, for delayed entry or time-varying columns.",
        "for cox, the time after which a row is at risk",
    )
    theta: float | None = option(
        None,
        "the negative binomial's shape, in the variance mu + mu^2 / theta. By default from a pilot fit.",
        Flag("fit", "for negbin, the shape (default: estimated)", read=float),
        scalars.positive,
    )

    imputations: int | None = option(
        None,
        'for missing="impute", the number of copies. By default it follows the fraction of missing information.',
        Flag("inference", "the number of copies for --missing impute (default: as many as are needed)", "COUNT", int),
        partial(scalars.integer, least=2, most=1000),
    )
    imputation: Any = column(
        "the number of each row's copy, if x holds your own imputed copies, stacked. Copy 0 may be the original rows. "
        "A list of data frames as x needs no such column.",
        "the number of each row's copy, in a file of stacked imputations",
    )
    sampling_strata: Any = column(
        "a survey's strata, within each of which the primary sampling units were drawn. A `cluster` label need be "
        "unique only within its stratum.",
        "a survey's strata, within which --cluster labels the sampling units",
        labels=True,
        after_fit=True,
    )
    second_cluster: Any = column(
        "labels of a second grouping that crosses `cluster`, as years cross firms. Rows that share either label may "
        "be dependent.",
        "a second grouping that crosses --cluster, for two-way clusters",
        labels=True,
        after_fit=True,
    )

    contrasts: Any = option(
        None,
        'linear combinations of coefficients to test too, such as {"B - C": {"arm_B": 1, "arm_C": -1}}. The result has '
        "them in its table `contrasts`.",
        Flag(
            "inference",
            """also test these, as in '{"B - C": {"arm_B": 1, "arm_C": -1}}'""",
            "JSON",
            contrasts_from_text,
        ),
        checked_contrasts,
        after_fit=True,
    )

    @property
    def imputes(self) -> bool:
        """Whether any option asks for imputation, or says that the data are imputed."""
        return self.missing == "impute" or self.imputations is not None or self.imputation is not None

    def __post_init__(self) -> None:
        super().__post_init__()
        has_design = any(part is not None for part in (self.cluster, self.sampling_weights, self.sampling_strata))
        if isinstance(self.covariance, Unstated) and has_design:
            self.covariance = "sandwich"
