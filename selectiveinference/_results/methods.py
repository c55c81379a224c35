"""The methods paragraph for a result of `infer`. Each part supplies its own sentence, as its `method`.

A result that was stored by release 1.0.0 has no `method` facts, and nothing is said of those.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._families import FAMILIES
from .._families.classes import HasClasses
from .._families.interfaces import HasSmallSampleBias
from .._inputs.arrays import labels
from .._messages.diagnostics import listing
from .._messages.text import level_text
from .._selectors import SELECTORS
from .._selectors.lambda_rules import Given
from .._selectors.named_rules import NAMED_RULES
from .described_data import groups_of_rows, model_name, slopes_per_column
from .references import Methods


def add_data(text: Methods, out: Any, facts: dict[str, Any], candidates: int) -> None:
    """Add the sentences on the data, and on the model with its number of `candidates`."""
    events = "" if out.n_events is None else f" with {out.n_events:,.12g} events"
    if facts.get("competing_events") is not None:
        events += f" of interest and {facts['competing_events']:,.12g} competing events"
    groups = groups_of_rows(out)
    clusters = f" in {groups}" if groups else ""
    if "," in groups and events:  # the last phrase on the groups needs a closing comma
        clusters += ","
    dropped = f", after leaving out {out.n_dropped:,} with missing values" if out.n_dropped else ""
    model = model_name(out)
    text.add(f"We analysed {out.nobs:,} rows{clusters}{events}{dropped}.")
    text.add(f"The model was {model}, with {candidates:,} candidate variable{'s' * (candidates != 1)}.")
    family = FAMILIES[out.family]
    if issubclass(family, HasClasses):
        shown = [level_text(level) for level in out.classes]
        counts = ", ".join(f"{level} ({count:,.12g})" for level, count in zip(shown, out.class_counts, strict=True))
        reading = family.how_to_read(out.classes)
        text.add("The outcome had the classes {counts}. {reading}", counts=counts, reading=reading)
    if facts.get("competing_events") is not None:
        text.add("Censoring was assumed not to depend on the variables, and was allowed for by Kaplan-Meier weights.")
    if facts.get("ties"):
        text.add(f"Tied times were handled by {facts['ties'].capitalize()}'s method.")
    if out.theta is not None:
        source = "set by the analyst" if facts.get("theta_given") else "estimated from a pilot fit and then held fixed"
        text.add(f"Its shape parameter, {out.theta:.3g}, was {source}.")
    for applies, sentence in (
        (facts.get("no_intercept"), "There was no intercept."),
        (facts.get("offset"), "The linear predictor included an offset."),
        (facts.get("strata"), "Each stratum had its own baseline hazard."),
        (out.start_times, "Each row was at risk only after its start time."),
        (facts.get("weights"), "Weights counted repeats of a row."),
        (out.sampling_weights, "Rows had sampling weights, so the coefficients are those of the population."),
    ):
        if applies:
            text.add(sentence)


def _kept(text: Methods, out: Any, facts: dict[str, Any]) -> None:
    """Add the sentences on any treatment, and on the columns that were always in the model."""
    treatment = [] if out.treatment is None else labels(out.names, out.treatment)
    controls = [name for item in out.diagnostics if item.code == "treatment" for name in item.variables]
    kept = [name for name in labels(out.names, out.vars[out.sign == 0]) if name not in (*treatment, *controls)]
    if treatment:
        text.add(
            "The treatment, {names}, was always in the model, and so were the {count} other variables that a "
            "{lasso} chose to predict it (double selection) {belloni2014}.",
            names=listing(treatment, 20),
            count=len(controls),
            lasso="lasso tuned by AICc" if facts.get("avoids_folds") else "cross-validated lasso",
        )
    if kept:
        text.add("The model always included {names}.", names=listing(kept, 20))


def _selection(text: Methods, out: Any, facts: dict[str, Any], codes: set[str]) -> None:
    """Add the sentences on the selector and its penalty."""
    selector = SELECTORS[out.select]
    has_penalty = not np.isnan(out.lambda_)
    is_net = facts.get("l1_ratio", 1) < 1
    by = selector.method or f"the {selector.title}"
    text.add(f"Variables were selected by {'the elastic net {zou2005}' if is_net and selector.polyhedral else by}.")
    if slopes_per_column(out) > 1:
        text.add("Each was selected for all the classes at once.")
    if facts.get("selected_on_quadratic"):
        text.add("The likelihood in the selection was its quadratic approximation at the full model's fit {wang2007}.")
    if not has_penalty:
        return
    if facts and selector.repeatable:
        text.add(f"They were {'' if facts['standardize'] else 'not '}standardised for the selection.")
        if is_net:
            text.add(f"The L1 share of the penalty was {facts['l1_ratio']:.3g}.")
    if facts.get("positive"):
        text.add("Penalised coefficients were kept at zero or above.")
    if facts.get("penalty_factor") and selector.repeatable:
        text.add("The penalty was weighted by variable, with weights that are taken as fixed in advance.")
    rule = NAMED_RULES.get(facts.get("lambda_rule", ""), Given)
    loss = "half the residual sum of squares" if FAMILIES[out.family].quadratic else "the total log-likelihood"
    value = f"lambda = {out.lambda_:.4g} on the scale of {loss}"
    if facts and selector.repeatable:
        on_copy = " on a randomised copy of the data" if "copy" in out.lambda_source else ""
        text.add(f"The penalty, {value}, {rule.method}{on_copy}.")
    else:
        text.add(f"The penalty was {value} ({{source}}).", source=out.lambda_source)
    if facts.get("allows_for_tuning"):
        how = " approximately, with other folds than the model's own" if "cv_lambda" in codes else ""
        text.add(f"The inference allows for this choice{how}.")
    elif "tuned_lambda" in codes:
        text.add("The inference treats this penalty as fixed, and so does not allow for its choice.")
    elif "cv_lambda" in codes:
        text.add(
            "The inference treats this penalty as fixed, and so does not allow for its choice by cross-validation."
        )


def _estimator(text: Methods, out: Any, facts: dict[str, Any], codes: set[str]) -> None:
    """Add the sentences on the targets and their estimates."""
    family = FAMILIES[out.family]
    condition = CONDITIONS[out.condition]
    whose = "the model with all the candidate variables" if out.target == "full" else "the selected model"
    text.add(f"The targets are the coefficients of {whose}.")
    if "debiased" in codes:
        text.add("With more variables than rows, their estimates were debiased, which is approximate.")
    elif family.quadratic:
        text.add("The tests rest on their least-squares estimates.")
    elif condition.holds_out or facts.get("full_refit"):
        is_reduced = condition.holds_out or "bias_reduced" in codes
        is_firth = (is_reduced and family.prefers_firth) or "separation" in codes
        how = ", by Firth's method {firth1993}" if is_firth else ""
        if is_reduced and issubclass(family, HasSmallSampleBias):
            how += family.bias_remark
        text.add(f"The tests rest on an unpenalised refit{how}.")
    elif "refitted" in codes:
        text.add("{said}", said=next(item.message for item in out.diagnostics if item.code == "refitted"))
    else:
        text.add("The tests rest on estimates one Newton step from the penalised fit {taylor2018}.")
    if not family.quadratic:
        text.add("The inference uses a normal approximation, which holds in large samples.")


def _variance(text: Methods, out: Any, facts: dict[str, Any]) -> None:
    """Add the sentences on the standard errors."""
    covariance = COVARIANCES[out.covariance]
    is_clustered = out.n_clusters is not None
    is_classical = not CONDITIONS[out.condition].uses_all_rows
    has_units = (
        is_clustered or out.sampling_weights or out.n_sampling_strata or out.n_sets or slopes_per_column(out) > 1
    )
    units = "clusters" if is_clustered else "rows" if out.n_sets is None else "matched sets"
    sentence = covariance.described(bool(has_units), is_classical, bool(facts.get("plain_sandwich")))
    text.add(sentence, units=units, n_boot=facts.get("n_boot", "the"))
    if out.n_second_clusters is not None:
        text.add("They allowed for dependence within both groupings at once {cameron2011}.")
    if out.n_sampling_strata is not None and is_classical:
        text.add("They ignored the sampling strata, which errs towards longer intervals.")
    elif out.n_sampling_strata is not None:
        text.add(f"The {units} were taken as drawn with replacement within each sampling stratum {{binder1983}}.")
    if not covariance.model_based:
        return
    independent = "rows" if out.n_sets is None else "matched sets"
    within = " of a cluster too" * is_clustered
    text.add(f"Standard errors were model-based, and take the {independent}{within} as independent.")
    if out.sigma is not None:
        what = "errors' standard deviation" if FAMILIES[out.family].quadratic else "square root of the dispersion"
        source = "set by the analyst" if out.sigma_source == "given" else f"estimated {out.sigma_source}"
        text.add(f"The {what}, {out.sigma:.4g}, was {source.replace('estimateSigma, ', '')}.")


def _imputation(text: Methods, out: Any, facts: dict[str, Any]) -> None:
    """Add the sentences on how the missing values were drawn."""
    if "imputation_methods" not in facts:
        text.add(f"Missing values had been imputed {out.n_imputations} times.")
        return
    outcome = "the event indicator and the Nelson-Aalen hazard {white2009}" if facts["ties"] else "the outcome"
    text.add(
        f"The {sum(out.missing_counts.values()):,} missing values in {len(out.missing_counts)} of the predictors were "
        f"imputed {out.n_imputations} times by chained equations {{vanbuuren2007}}. Each equation had the other "
        f"predictors, with {outcome}."
    )
    if facts["imputed_in_groups"]:
        text.add("It also had their means within each cluster.")
    if out.sampling_weights:
        text.add("The sampling weights were among its predictors.")
    text.add(
        "Numbers were drawn from a linear regression with local residuals, and categories from logistic regressions, "
        "each fitted with the weights of a Bayesian bootstrap. Derived terms were rebuilt from the imputed columns."
    )


def add_inference_from_estimates(text: Methods, out: Any) -> None:
    """Add the sentences on any imputation, and on a selection that was made from estimates and their covariance."""
    facts = out.method
    if out.n_imputations is not None:
        _imputation(text, out, facts)
        text.add(
            "This assumes that values are missing at random, and that the imputation model is adequate. The model with "
            "all the candidates was fitted to each copy, and the fits were pooled by Rubin's rules {rubin1987}, with "
            "small-sample degrees of freedom {barnard1999}."
        )
        if len(out.vars):
            largest = (out.mc_error / out.std_error).max()
            text.add(f"The Monte Carlo error of an estimate was at most {largest:.0%} of its standard error.")
    if np.isnan(out.lambda_):
        text.add("No variable was left to select, so the inference is the ordinary one.")
        return
    if (out.sign == 0).any():
        text.add("The model always included {names}.", names=listing(labels(out.names, out.vars[out.sign == 0]), 20))
    rule = NAMED_RULES.get(facts["lambda_rule"], Given)
    selector = SELECTORS[out.select].method.partition(",")[0]
    text.add(
        f"Variables were selected by {selector} of the quadratic approximation at the full model's "
        f"estimates {{wang2007}}. The penalty, lambda = {out.lambda_:.4g} for each standard error, {rule.method}."
    )
    if rule.is_tuned:
        text.add(f"The inference {'allows' if facts.get('allows_for_tuning') else 'does not allow'} for this choice.")
    condition = CONDITIONS[out.condition]
    text.add(condition.method or f"Inference was conditional on {condition.given}.")
    whose = "the model with all the candidate variables" if out.target == "full" else "the selected model"
    text.add(f"The targets are the coefficients of {whose}. The estimates are taken as normal, as in large samples.")


def methods_of(out: Any) -> Methods:
    """Return the methods paragraph for a result."""
    text = Methods()
    facts = out.method or {}
    codes = {item.code for item in out.diagnostics}
    add_data(text, out, facts, (len(out.beta) - len(facts.get("left_out", ()))) // slopes_per_column(out))
    if facts.get("from_estimates"):
        add_inference_from_estimates(text, out)
        for item in out.diagnostics:
            if item.code in ("bias_reduced", "separation", "treatment"):
                text.add("{said}", said=item.message)
        _variance(text, out, facts)
        return text
    _kept(text, out, facts)
    if np.isnan(out.lambda_) and SELECTORS[out.select].polyhedral:
        text.add("No variable was left to select, so the inference is that of the ordinary fit to all the data.")
    else:
        _selection(text, out, facts, codes)
        condition = CONDITIONS[out.condition]
        holdout = f"{100 * (out.holdout or 0):g}%"
        text.add(condition.method or f"Inference was conditional on {condition.given}.", holdout=holdout)
        _estimator(text, out, facts, codes)
    _variance(text, out, facts)
    return text
