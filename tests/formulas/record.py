"""Record R's model.matrix for random formulas and frames. It needs Rscript, with jsonlite.

    python tests/formulas/record.py [COUNT [SEED]]

Each column is kept as a checksum: its sum with the weights 2 + sin(row number).
"""

import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from random_formulas import CATEGORIES, RandomFormulas, random_frame

HERE = Path(__file__).parent
FRAMES = 30


def record(count=3000, seed=0):
    rng = np.random.default_rng(seed)
    formulas = RandomFormulas(rng)
    frames = [random_frame(rng) for _ in range(FRAMES)]
    cases = [{"frame": at % FRAMES, "formula": formulas.formula()} for at in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "given.json"), Path(folder, "found.json")
        given.write_text(json.dumps({"categories": CATEGORIES, "frames": frames, "cases": cases}))
        subprocess.run(["Rscript", HERE / "record.R", given, found], check=True)
        results = json.loads(found.read_text())
    cases = [case | result for case, result in zip(cases, results, strict=True)]
    text = json.dumps({"frames": frames, "cases": cases}, separators=(",", ":"))
    (HERE / "recorded.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    record(*map(int, sys.argv[1:]))
