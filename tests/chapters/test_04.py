import pytest

from tests.support import frame_of, run

pytestmark = pytest.mark.notebook


def test_default_results(default_run):
    results = default_run("04").results("04")
    assert results["mack_std_error"] == pytest.approx(2_287.53, abs=0.005)
    assert results["risk_margin"] == pytest.approx(1_153, abs=0.5)
    assert results["gamma_glm_reserve"] == pytest.approx(43_264.91, abs=0.005)
    assert results["bootstrap_mean"] == pytest.approx(43_127, rel=0.005)
    assert results["bootstrap_std_error"] == pytest.approx(2_268, rel=0.05)


def test_the_committee_sees_the_calibrated_range_and_its_limit(default_run):
    text = default_run("04").text("committee")
    assert "Calibrated range" in text
    assert "learnt on US annual paid triangles" in text


def test_a_user_s_falling_triangle_keeps_mack_and_their_choices(tmp_path):
    rows = [[100, 150, 175, 170], [110, 168, 192], [120, 175], [130]]
    frame_of(rows).to_csv(tmp_path / "mine.csv")
    done = run(
        tmp_path / "out",
        "04",
        triangle=tmp_path / "mine.csv",
        simulations=500,
        tail=1.1,
        language="fr",
    )
    results, text = done.results("04"), done.text("04")
    last, second = 170 / 175, 367 / 318
    ultimate = 170 + last * (192 + second * (175 + 130 * 493 / 330))
    assert results["chain_ladder_reserve"] == pytest.approx(1.1 * ultimate - 667)
    assert results["mack_bootstrap_mean"] == pytest.approx(1.1 * ultimate - 667, rel=0.05)
    assert not {"bootstrap_mean", "odp_glm_reserve", "gamma_glm_reserve"} & results.keys()
    assert "development 4 add up to zero or less" in text
    assert "They do not reach the GLMs" in text
    assert "numerical library" not in text
    assert "ne s'y prête pas\u00a0: Bootstrap de Poisson" in done.text("committee")
