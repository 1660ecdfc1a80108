"""What many test files need: small triangles, the reference values, and runs of the command line."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from html import unescape
from pathlib import Path

import pandas as pd

from cahier.inputs.samples import sample_file
from cahier.triangles import Triangle, read_triangle

ROOT = Path(__file__).parents[1]
REFERENCE_FOLDER = ROOT / "tests" / "reference"
REFERENCE = json.loads((REFERENCE_FOLDER / "triangles.json").read_text())
B = [[100, 150, 175, 180], [110, 168, 192], [120, 175], [130]]


def frame_of(rows, first=2001):
    frame = pd.DataFrame(
        rows, index=pd.RangeIndex(first, first + len(rows), name="origin"), dtype=float
    )
    return frame.set_axis(range(1, frame.shape[1] + 1), axis=1)


def triangle_of(rows, cumulative=True, first=2001):
    return Triangle.from_frame(frame_of(rows, first), cumulative, allow_falling=True)


def reference_triangle(name):
    """One of the five triangles that R computed."""
    if sample_file(f"{name}.csv").exists():
        return read_triangle(sample_file(f"{name}.csv"))
    import chainladder

    return Triangle.from_chainladder(chainladder.load_sample(name))


def visible_text(html):
    html = re.sub(r"<style.*?</style>|<img[^>]*>", "", html, flags=re.DOTALL)
    return unescape(re.sub(r"<[^>]+>", "", html))


@dataclass
class Run:
    out: Path
    code: int = 0
    stdout: str = ""
    stderr: str = ""

    def _file(self, pattern):
        assert self.code == 0, self.stderr
        return next(self.out.glob(pattern))

    def results(self, chapter):
        return json.loads(self._file(f"results/{chapter}*.json").read_text(encoding="utf-8"))

    def html(self, page):
        """A page by the start of its name: "03", "committee", "index"."""
        return self._file(f"{page}*.html").read_text(encoding="utf-8")

    def text(self, page):
        return visible_text(self.html(page))


def cahier(*arguments, **options):
    command = [sys.executable, "-m", "cahier", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )


def run(out, *arguments, **parameters):
    """`cahier run`, with each keyword as a parameter."""
    pairs = [part for name, value in parameters.items() for part in ("-p", name, value)]
    done = cahier("run", *arguments, *pairs, "--out", out, "--verbose")
    return Run(Path(out), done.returncode, done.stdout, done.stderr)
