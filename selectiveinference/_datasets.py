"""The data sets of Taylor and Tibshirani's paper."""

from __future__ import annotations

from pathlib import Path

from ._deferred import pd


def _load(name: str) -> pd.DataFrame:
    here = Path(__file__).parent
    installed = here / "_data" / name  # a wheel carries the repository's data folder here
    return pd.read_csv(installed if installed.exists() else here.parent / "data" / name)


def load_heart() -> pd.DataFrame:
    """Coronary risk factors of 462 men in the Western Cape. The outcome is `chd`; `famhist` is text.

    Rossouw et al. (1983), South African Medical Journal 64.
    """
    return _load("heart.csv")


def load_pbc() -> pd.DataFrame:
    """The Mayo Clinic trial in primary biliary cirrhosis: 418 rows, 276 complete. Death is `status == 2`.

    Fleming and Harrington (1991); Therneau and Grambsch (2000).
    """
    return _load("pbc.csv")


def load_protein() -> pd.DataFrame:
    """Flow cytometry of 11 proteins in 7466 cells. Sachs et al. (2005), Science 308."""
    return _load("protein.csv")
