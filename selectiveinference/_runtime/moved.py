"""The former homes of public functions, so that pickles which name them still open.

A result is pickled under its public name. A function is pickled under the module that defines it, as in a saved
`functools.partial` or a scikit-learn `FunctionTransformer(scale)`. No new module may take one of these names.
"""

from __future__ import annotations

import sys

MOVED = {
    "_datasets": "_files.datasets",
    "_diagnostics": "_messages.diagnostics",
    "_fitting.glmnet": "_r.glmnet",
    "_fitting.sigma": "_r.sigma",
    "_fitting.theory": "_r.estimate_lambda",
    "_lasso.debiasing": "_r.debiasing_matrix",
    "_lasso.fixed": "_r.fixed_lasso",
    "_lasso.graphical": "_r.graphical_lasso",
    "_lasso.randomized": "_r.randomized_lasso",
    "_lasso.rosi": "_r.rosi",
    "_many_means": "_r.many_means",
    "_r_helpers": "_r.helpers",
    "_r_methods": "_r.generics",
    "_report": "_results",
    "_report.plots": "_results.plots",
    "_rstream": "_inputs.r_stream",
    "_stepwise.group_design": "_r.group_design",
    "_stepwise.group_inference": "_r.group_inference",
    "_stepwise.groups": "_r.groups",
    "_stepwise.path_inference": "_r.path_inference",
    "_stepwise.paths": "_r.paths",
    "_truncated_gaussian": "_r.truncated_gaussian",
}


def keep_old_names() -> None:
    """Make each former name lead to its module. This is called once the package has imported them all."""
    package = __name__.partition(".")[0]
    for old, new in MOVED.items():
        sys.modules[f"{package}.{old}"] = sys.modules[f"{package}.{new}"]
