"""Rewrite the tables of docs/validation.md from a default run: python -m tests.validation reports"""

import json
import sys
from pathlib import Path

from cahier.inputs.catalogue import chapters
from cahier.publishing.records import record_of
from tests.support import ROOT

PAGE = ROOT / "docs" / "validation.md"
MARK = "<!-- `make example` writes what follows. -->\n"


def tables(folder):
    lines = []
    for entry in chapters():
        notebook = json.loads((folder / "notebooks" / entry.path.name).read_bytes())
        records = [record_of(out) for cell in notebook["cells"] for out in cell.get("outputs", ())]
        for record in records:
            if record.get("kind") == "table" and record["text"].startswith("Printed in the memoir"):
                synthetic = " (ours on synthetic data)" * (record["provenance"] == "synthetic")
                lines += ["", f"### {entry.number} {entry.title}{synthetic}", ""]
                lines += ["| Figure | Printed | Ours | Gap | Why |", "|---|---:|---:|---:|---|"]
                lines += [
                    f"| {' | '.join(text for *_, text in row)} |" for row in record["table"]["rows"]
                ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    prose = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    PAGE.write_text(prose + MARK + tables(Path(sys.argv[1])), encoding="utf-8")
