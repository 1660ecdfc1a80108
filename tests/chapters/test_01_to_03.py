import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cahier.inputs.samples import sample_file, shipped
from tests.support import B, frame_of, run

pytestmark = pytest.mark.notebook


def test_the_default_ledger_reconciles_to_the_printed_triangle(default_run):
    results = default_run("01").results("01")
    assert (results["accepted_amount"], results["reconciliation_gap"]) == (324_064_000, 0)
    assert results["rejected_rows"] == 39
    assert default_run("02").results("02")["calendar_z"] == 8


def test_the_default_reserves_stand_beside_the_memoirs(default_run):
    done = default_run("03")
    for method, ours, printed in [
        ("chain_ladder", 43_079.19, 43_082),
        ("expected_loss_ratio", 44_889, 44_889),
        ("bornhuetter_ferguson", 44_033.36, 44_037),
        ("benktander", 43_804.85, 43_808),
        ("cape_cod", 44_187.15, 44_041),
        ("cape_cod_memoir", 44_037.74, 44_041),
    ]:
        assert done.results("03")[f"{method}_reserve"] == pytest.approx(ours, abs=0.005)
        assert f"{printed:,.2f}{ours:,.2f}" in done.text("03")


def test_another_triangle_leaves_nothing_of_the_sample(tmp_path):
    frame_of([B[0], [0, 168, 192], *B[2:]]).to_csv(tmp_path / "other.csv")
    done = run(tmp_path / "out", "02", "03", triangle=tmp_path / "other.csv")
    assert done.results("03")["chain_ladder_reserve"] == pytest.approx(254.0343, abs=1e-4)
    assert "cape_cod_reserve" not in done.results("03")
    assert "Left out for want of premiums" in done.text("committee")
    for page in ("02", "03", "committee"):
        assert not re.search("GSC|43,0|44,[08]|10,141|Memoir data|thousand euros", done.text(page))
        assert str(tmp_path) not in done.html(page)


def test_a_ledger_flows_through_with_its_other_tables(tmp_path):
    tables = {
        name: sample_file(f"synthetic_{file}")
        for name, file in {
            "ledger": "payments.csv.gz",
            "case_reserves": "case_reserves.csv.gz",
            "clients": "clients.csv",
            "premiums": "premiums.csv.gz",
        }.items()
    }
    choices = {
        "method_by_origin": "2021=cape_cod",
        "selection_reasons": "{2021: <b>young</b>}",
        "discount_rate": 0.02,
        "claims_handling_rate": 0.05,
    }
    done = run(
        tmp_path,
        "01",
        "03",
        **tables,
        **choices,
        valuation_date="2021-12-31",
        segment="Founders",
        rejected_file=tmp_path / "r.csv",
    )
    results = done.results("03")
    assert results["latest"] == pytest.approx(done.results("01")["accepted_amount"])
    assert results["claims_handling_provision"] == pytest.approx(0.05 * results["selected_reserve"])
    assert (
        results["discounted_reserve"]
        < results["selected_reserve"]
        != results["chain_ladder_reserve"]
    )
    assert "<b>young</b>" in done.text("committee")
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 1 + 39


def test_plain_papermill(tmp_path):
    frame_of(B).to_csv(tmp_path / "mine.csv")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def papermill(*pair):
        notebook = shipped("notebooks") / "03_deterministic_methods.ipynb"
        command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", *pair]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )

    assert papermill("triangle", "mine.csv").returncode == 0
    assert '"chain_ladder_reserve": 138.763' in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    mistyped = papermill("tial", "1.05")
    assert (mistyped.returncode, "Did you mean 'tail'" in mistyped.stderr) == (1, True)
