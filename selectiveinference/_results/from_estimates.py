"""The result of `infer_from_estimates`."""

from __future__ import annotations

from functools import partial

from .._documents.blocks import Document, Figure
from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from . import plots
from .inference import Inference
from .methods import add_inference_from_estimates
from .references import Methods
from .regression_report import estimates_legend, not_selected, term_section
from .report import FIGURE_WIDTH, Report
from .report_additions import contrasts_section
from .result import result_type


@result_type
class InferenceFromEstimates(Inference):
    """The result of `infer_from_estimates`. It is an `Inference` that knows no rows.

    Its `family` is the kind of fitted model, or "estimates", and its `covariance` is "given". `exponentiate=True` gives
    the exponentials of the coefficients, which are ratios if the model is on a log scale.

    Attributes
    ----------
    nobs : int or None
        The number of observations, if it is known.

    References
    ----------
    Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal of the American Statistical
    Association 102, 1039-1048.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.infer_from_estimates([3.0, 0.2], [[1, 0], [0, 1]]).selected
    [0]
    """

    nobs: int | None  # type: ignore[assignment]

    def _ratio(self) -> str:
        return "ratio"

    def _columns(self, per_sd: bool = False, corrected: bool | None = None) -> dict[str, Array]:
        if per_sd:
            raise InputError("per_sd needs the columns of x, and this result has only their coefficients")
        return super()._columns(per_sd, corrected)

    def _model(self) -> str:
        return "a model" if self.family == "estimates" else f"a {self.family}"

    def _first_lines(self) -> list[str]:
        return [f"Lasso of the {len(self.beta)} coefficients of {self._model()}{self._penalty()}."]

    def _covariance_remark(self) -> str:
        return ""

    def _document(
        self,
        title: str | None = None,
        adjust: str | None = None,
        corrected: bool | None = None,
        exponentiate: bool | None = None,
        per_sd: bool = False,
        stability: object = None,
        validation: object = None,
    ) -> Document:
        if stability is not None or validation is not None:
            raise InputError("stability and validation need rows, and this result has only their coefficients")
        what = "Ratio" if exponentiate else "Coefficient"
        methods = Methods()
        rows = "" if self.nobs is None else f", fitted to {self.nobs:,} observations"
        sentence = "We analysed the estimates of {model} with {count} candidate coefficients{rows}."
        methods.add(sentence, model=self._model(), count=len(self.beta), rows=rows)
        add_inference_from_estimates(methods, self)
        draw = partial(self.plot, exponentiate=bool(exponentiate), corrected=corrected)
        caption = f"{what}s with their selective and naive intervals."
        return Report(
            title=title or "Inference after selection among a model's coefficients",
            overview=f"{len(self.vars)} of {len(self.beta):,} coefficients were selected.",
            table=self.summary(bool(exponentiate), per_sd=per_sd, adjust=adjust, corrected=corrected),
            what=what,
            are_ratios=bool(exponentiate),
            estimates=estimates_legend(self, what, bool(corrected), per_sd=False),
            figures=[Figure(draw, (FIGURE_WIDTH, plots.height_for(len(self.vars))), caption)] * bool(len(self.vars)),
            further=[
                *term_section(self, adjust),
                *contrasts_section(self, what, bool(exponentiate), bool(corrected), methods),
            ],
            left_out=not_selected(self),
            methods=methods,
            adjust=adjust,
            seed="Nothing in it is random, so there is no seed.",
        ).document(self)
