"""Random data frames, and random formulas for them that use every operator and function which R shares with us."""

import re

import pandas as pd

NUMBERS = ["u", "v", "w", "count", "score", "dose"]
CATEGORIES = {"arm": ["low", "high", "none"], "stage": ["i", "ii", "iii", "iv"], "code": ["1", "2", "3"]}
SITES = ["a) never", "st . mary", "north"]


def random_frame(rng):
    """Its columns as lists, with None where a value is missing. Half of the frames have no missing value."""
    rows = int(rng.integers(40, 90))
    columns = {
        "y": rng.normal(size=rows).round(3),
        "u": rng.normal(size=rows).round(3),
        "v": rng.uniform(1, 9, rows).round(3),
        "w": rng.gamma(2, 1, rows).round(3) + 0.01,
        "count": rng.poisson(2, rows),
        "score": rng.integers(1, 6, rows) * 20,
        "dose": (rng.uniform(0, 4, rows) * (rng.random(rows) < 0.6)).round(2),
        "flag": rng.random(rows) < 0.4,
        "site": rng.choice(SITES, rows),
    }
    columns |= {name: rng.choice(levels, rows) for name, levels in CATEGORIES.items()}
    share_missing = rng.choice([0, 0.04])
    return {
        name: [None if name != "y" and rng.random() < share_missing else value for value in column.tolist()]
        for name, column in columns.items()
    }


def as_frame(columns):
    """With narrow integers, as Stata's files give them."""
    frame = pd.DataFrame(columns).astype({"count": "Int8", "score": "Int8", "flag": "boolean"})
    factors = {name: pd.Categorical(frame[name], levels, name == "stage") for name, levels in CATEGORIES.items()}
    return frame.assign(**factors)


class RandomFormulas:
    def __init__(self, rng):
        self._rng = rng

    def _pick(self, *choices):
        """One of these, called if it is a function."""
        choice = choices[self._rng.integers(len(choices))]
        return choice() if callable(choice) else choice

    def _maybe(self, *choices):
        return self._pick(*choices) if self._rng.random() < 0.3 else ""

    def number(self, depth):
        if depth == 0:
            return self._pick(*NUMBERS)

        def inner():
            return self.number(int(self._rng.integers(depth)))

        def operand():
            return self._pick(inner, inner, "2", "0.5", "3L", "1e1", "flag", lambda: f"({self.condition(depth - 1)})")

        return self._pick(
            lambda: f"{inner()} {self._pick('+', '-', '*')} {operand()}",
            lambda: f"{operand()} {self._pick('+', '-', '*')} {inner()}",
            lambda: f"{inner()} / {self._pick('v', 'w', '4')}",
            lambda: f"{self._pick('count', 'score', '-count')} {self._pick('%%', '%/%')} {self._pick('2', '3', '-7')}",
            lambda: f"{self._pick('', '-')}{self._pick('v', 'w', 'score')}^{self._pick('2', '-1', '0.5', '2^-1')}",
            lambda: f"({inner()})**2",
            lambda: f"({inner()})",
            lambda: f"-{inner()}",
            lambda: f"{inner()} + count %in% c(1, 2)",
            lambda: f"{self._pick('log', 'log2', 'log10', 'log1p', 'sqrt')}({self._pick('v', 'w', 'score', 'u + 2')})",
            lambda: f"log(v, {self._pick('2', 'base = 10', '3')})",
            lambda: f"{self._pick('abs', 'scale')}({inner()})",
            lambda: f"exp(u / {self._pick('2', 'v')})",
            lambda: f"ifelse({self.condition(depth - 1)}, {operand()}, {self._pick(operand, operand, operand, 'NA')})",
        )

    def condition(self, depth):
        def comparison():
            relation = self._pick("<", ">", "<=", ">=", "==", "!=")
            return f"{self.number(min(depth, 1))} {relation} {self._pick('0', '1', '2', '60', 'count')}"

        simple = [
            comparison,
            comparison,
            "flag",
            lambda: self._pick("code == ", "code != ") + self._pick("2", "3", "'1'"),
            lambda: f'site == "{self._pick(*SITES)}"',
            lambda: self._pick("stage < ", "stage >= ", "stage == ") + self._pick("'ii'", "'iii'"),
            'arm %in% c("low", "none")',
            lambda: f"{self._pick('count', 'code')} %in% {self._pick('c(1, 3)', '2:4', 'c(NA, 2)')}",
        ]
        if depth == 0:
            return self._pick(*simple)
        return self._pick(
            *simple[:2],
            lambda: f"!{self.condition(depth - 1)}",
            lambda: f"({self.condition(depth - 1)})",
            lambda: f"{self.condition(depth - 1)} {self._pick('&', '|')} {self.condition(depth - 1)}",
            lambda: f"{self.condition(depth - 1)} {self._pick('&', '|')} {self.number(0)}",
        )

    def factor(self):
        def cut():
            breaks = self._pick("3", "c(-Inf, 1, 2, Inf)", "c(4, 0, 2, 9)", "breaks = 0:3 * 2")
            options = self._maybe(", right = FALSE") + self._maybe(", include.lowest = TRUE", ", include = T")
            return f"cut({self._pick('v', 'w', 'count', 'dose')}, {breaks}{options})"

        return self._pick(
            *CATEGORIES,
            "site",
            "flag",
            cut,
            cut,
            lambda: f"{self._pick('factor', 'as.factor')}({self._pick('score', 'arm', 'site', 'flag', 'count %% 3')})",
            lambda: f"factor({self.condition(0)})",
            lambda: f"I({self.condition(2)})",
            lambda: f"factor(count, levels = {self._pick('c(2, 1, 0, 3)', '0:9', '4:1')})",
            'factor(code, c(3, 1, 2), c("c", "a", "b"))',
            'factor(arm, labels = c("some", "some", "none"))',
            'cut(u, c(-9, 0, 1, 9), labels = c("z", "m", "a"))',
            lambda: f"relevel({self._pick('arm', 'code', 'factor(score)', cut)}, {self._pick('2', 'ref = 3')})",
            'relevel(factor(site), ref = "st . mary")',
            'relevel(cut(u, c(-Inf, 0, Inf)), "(0, Inf]")',
            'relevel(cut(w, c(0, 1.2345, 2, Inf)), "(1.23,2]")',
            lambda: f"ifelse({self.condition(1)}, 'yes', " + self._pick("site)", "2)", "'no')"),
        )

    def basis(self):
        x = self._pick("v", "w", "dose", "dose", "score / 20", "count")
        size = self._pick(
            "3",
            "df = 4",
            "df = 6",
            "knots = 2",
            "knots = c(3, 2)",
            "knots = c(1, 2.5)",
            "knots = 0:2",
            "knots = c(2, 5)",
        )
        options = self._maybe(", Boundary.knots = c(0.5, 3.5)", ", Boundary.knots = c(10, -1)")
        options += self._maybe(", intercept = TRUE")
        return self._pick(
            f"ns({x}, {size}{options})",
            f"splines::ns({x}, {size}{options})",
            f"bs({x}, {size}{options}{self._maybe(', degree = 1', ', degree = 2')})",
            f"bs({x}, {size}{options})",
            f"poly({x}, {self._pick('2', 'degree = 3')}{self._maybe(', raw = TRUE')})",
            f"scale({x}{self._maybe(', center = FALSE', ', 2')}{self._maybe(', scale = FALSE', ', scale = 3')})",
            f"cut({x}, 4, labels = FALSE)",
        )

    def terms(self, variables, depth):
        if depth == 0:
            return self._pick(*variables)

        def inner():
            return self.terms(variables, int(self._rng.integers(depth)))

        return self._pick(
            lambda: f"{inner()} + {inner()}",
            lambda: f"{inner()} + {inner()}",
            lambda: f"{inner()} {self._pick('*', ':', '/', '%in%')} {inner()}",
            lambda: f"({inner()}){self._pick('*', ':', '/', ' %in% ')}({inner()})",
            lambda: f"({inner()} + {inner()})^{self._pick('2', '3', '7')}",
            lambda: f"{inner()} - {inner()}",
            lambda: f"({self._pick('1 +', '0 +', '-1 +')} {inner()})",
        )

    def formula(self):
        """R takes two mentions of a variable as different if it holds NA, or if their spelling differs. We do not."""
        while True:
            variables, formula = self._any_formula()
            spellings = {re.sub(r"[()]|as\.|splines::", "", variable).replace("**", "^") for variable in variables}
            repeats_na = any("NA" in variable and formula.count(variable) > 1 for variable in variables)
            if len(spellings) == len(set(variables)) and not repeats_na:
                return formula

    def _any_formula(self):
        def variable():
            return self._pick(*NUMBERS[:2], lambda: f"I({self.number(3)})", self.factor, self.factor, self.basis)

        variables = [variable() for _ in range(self._rng.integers(3, 8))]
        start = self._maybe("0 + ", "-1 + ", "1 + ", ". + ", ". - u - site + ")
        end = self._maybe(" - 1", " + 0", " - 0", " + offset(w)")
        if "." in start and "offset" in end:
            end = ""  # R's full stop includes the column of an offset, and ours leaves it out
        return variables, f"y ~ {start}{self.terms(variables, 3)}{end}"
