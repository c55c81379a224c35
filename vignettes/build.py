"""Run the vignettes, and write each as a Markdown page with its tables and figures.

python vignettes/build.py [NAME ...] [--into FOLDER]
"""

import argparse
import builtins
import io
import re
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt

from helpers import HERE

NAMES = ["heart", "pbc", "protein", "simulations", "random_x", "from_r"]


def markdown_table(frame):
    frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    cells = frame.map(lambda value: f"{value:.3g}" if isinstance(value, float) else str(value))
    rows = [frame.columns, ["---"] * frame.shape[1], *cells.to_numpy()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


class Page:
    def __init__(self, name, folder):
        self.name, self.folder = name, folder
        self.blocks, self.figures, self.printed = [], {}, io.StringIO()
        self.scope = {"__name__": "__main__"}

    def add(self, *blocks):
        """Blocks follow whatever was printed before them."""
        if text := self.printed.getvalue().strip("\n"):
            self.blocks.append(f"```text\n{text}\n```")
        self.printed.seek(0)
        self.printed.truncate()
        self.blocks += blocks

    def add_figure(self):
        """The figure's label names its file and describes it."""
        figure, picture = plt.gcf(), io.BytesIO()
        figure.savefig(picture, format="png", dpi=110, metadata={"Software": None})
        path = f"figures/{self.name}-{re.sub(r'[^a-z0-9]+', '-', figure.get_label().lower())}.png"
        self.figures[path] = picture.getvalue()
        self.add(f"![{figure.get_label()}]({path})")
        plt.close(figure)

    def run(self, code):
        self.add(f"```python\n{code}\n```")
        with (
            redirect_stdout(self.printed),
            patch.object(plt, "show", self.add_figure),
            patch.object(builtins, "display", lambda frame: self.add(markdown_table(frame)), create=True),
        ):
            exec(compile(code, f"{self.name}.py", "exec"), self.scope)
        self.add()

    def build(self):
        source = (HERE / f"{self.name}.py").read_text(encoding="utf-8")
        for kind, body in re.findall(r"^# %%(.*)\n((?:(?!# %%).*\n)*)", source, re.MULTILINE):
            if "markdown" in kind:
                self.add(re.sub(r"(?m)^# ?", "", body.strip()))
            else:
                self.run(body.strip())
        self.add(f"This page is the output of [{self.name}.py]({self.name}.py). [All vignettes](README.md)\n")
        (self.folder / "figures").mkdir(parents=True, exist_ok=True)
        for path, data in {**self.figures, f"{self.name}.md": "\n\n".join(self.blocks).encode()}.items():
            (self.folder / path).write_bytes(data)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--into", type=Path, default=HERE)
    options = parser.parse_args()
    plt.switch_backend("agg")
    for name in options.names:
        start = time.perf_counter()
        Page(name, options.into).build()
        print(f"{name}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
