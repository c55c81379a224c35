"""The data sets of Taylor and Tibshirani's paper."""

from __future__ import annotations

from pathlib import Path

from .._runtime.deferred import pd


def _load(name: str) -> pd.DataFrame:
    """Return one of the package's own CSV files."""
    here = Path(__file__).parent.parent
    installed = here / "_data" / name  # a wheel carries the repository's data folder here
    return pd.read_csv(installed if installed.exists() else here.parent / "data" / name)


def load_heart() -> pd.DataFrame:
    """Load the coronary risk factors of 462 men in the Western Cape.

    Returns
    -------
    DataFrame
        The outcome `chd` is 1 for coronary heart disease. The others are blood pressure `sbp`, `tobacco`, cholesterol
        `ldl`, `adiposity`, family history `famhist` (as text), behaviour `typea`, `obesity`, `alcohol` and `age`.

    References
    ----------
    Rossouw JE and others (1983). Coronary risk factor screening in three rural communities. South African Medical
    Journal 64, 430-436.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.load_heart().shape
    (462, 10)
    """
    return _load("heart.csv")


def load_pbc() -> pd.DataFrame:
    """Load the Mayo Clinic trial in primary biliary cirrhosis.

    Returns
    -------
    DataFrame
        418 patients, of whom 276 are complete, with an `id`, the `time` in days, a `status` (0 censored, 1
        transplant, 2 death) and 17 predictors.

    References
    ----------
    Fleming TR, Harrington DP (1991). Counting Processes and Survival Analysis. Wiley.

    Therneau TM, Grambsch PM (2000). Modeling Survival Data: Extending the Cox Model. Springer.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.load_pbc().dropna().shape
    (276, 20)
    """
    return _load("pbc.csv")


def load_protein() -> pd.DataFrame:
    """Load flow cytometry measurements of 11 proteins in 7466 cells.

    Returns
    -------
    DataFrame
        A column for each protein.

    References
    ----------
    Sachs K and others (2005). Causal protein-signaling networks derived from multiparameter single-cell data. Science
    308, 523-529.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.load_protein().shape
    (7466, 11)
    """
    return _load("protein.csv")
