from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.genmod.families import NegativeBinomial, Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from cahier import InputError
from cahier.solvency import Risks
from cahier.solvency.checks import chain_ladder_check, predicted_against_observed
from cahier.solvency.frequency import fit_frequencies
from cahier.solvency.synthetic import CONTAGION, SEGMENTS
from tests.solvency.cases import PATTERN, sample_model, three_clients, three_tables


def fitted(rows, cover=2, pooled=()):
    cells = pd.DataFrame(rows, columns=["delay", "exposure", "claims"])
    cells = cells.assign(segment="s", termination_year=2010, reporting_year=2010 + cells["delay"])
    return fit_frequencies(cells, pd.Series({"s": cover}), pooled)


def test_estimates_and_tests_match_statsmodels():
    fit = sample_model().frequencies
    tests = fit.tests()
    for group, cells in fit.cells[fit.cells["fitted"] > 0].groupby("group"):
        ones, offset = np.ones(len(cells)), np.log(cells["exposure"])
        glm = GLM(cells["claims"], ones, Poisson(), offset=offset).fit(tol=1e-13)
        row = fit.groups.iloc[group]
        ours = tests.loc[row.name, ["freedom", "deviance", "pearson", "wald"]]
        assert row["frequency"] == pytest.approx(np.exp(glm.params.iloc[0]))
        assert ours.tolist() == pytest.approx(
            [glm.df_resid, glm.deviance, glm.pearson_chi2, glm.tvalues.iloc[0] ** 2], rel=1e-5
        )


def test_the_memoirs_first_wald_statistic():
    # Figure 3.5: an estimate of -11.2154, whose standard error of 0.2132 means 22 claims.
    fit = fitted([(0, 22 / np.exp(-11.2154), 22)])
    assert fit.tests()["wald"].iloc[0] == pytest.approx(2767.26, abs=0.05)


def test_raw_counts_reject_where_only_the_exposure_varies():
    tests = fitted([(0, 100, 10), (0, 400, 40), (0, 1000, 100)]).tests().iloc[0]
    assert tests["p_value"] == pytest.approx(1)
    assert tests["raw_p_value"] == pytest.approx(stats.chisquare([10, 40, 100]).pvalue, abs=0)


def test_contagion_brings_the_dispersion_to_one():
    fit = fitted([(0, 1, claims) for claims in (2, 30, 9, 14, 45)])
    family = NegativeBinomial(alpha=fit.contagion)
    glm = GLM(fit.cells["claims"], np.ones(5), family).fit()
    assert glm.pearson_chi2 == pytest.approx(4)
    assert fit.relative_variance(fit.contagion)[0] == pytest.approx(glm.bse.iloc[0] ** 2)
    assert fitted([(0, 1, 10), (0, 1, 11)]).contagion == 0


def test_the_synthetic_truth_is_recovered():
    fit = sample_model(4000).frequencies
    errors = np.sqrt(fit.relative_variance(CONTAGION))
    for (segment, delay), group in fit.by_delay.items():
        ratio = fit.groups["frequency"].iloc[group] / SEGMENTS[segment].frequencies[delay]
        assert abs(np.log(ratio)) < 3 * errors[group]
    assert fit.contagion == pytest.approx(CONTAGION, abs=0.06)


def test_an_empty_delay_is_named_and_pooling_mends_it():
    rows = [(0, 10, 3), (1, 20, 4), (2, 20, 0)]
    alone = fitted(rows)
    assert alone.notes == ("No claim was ever seen at these delays, so none is predicted: s 2.",)
    assert alone.summary().iloc[2][["low", "high"]].tolist() == pytest.approx(
        [0, -np.log(0.025) / 20]
    )
    pooled = fitted(rows, pooled=[1])
    assert (pooled.groups["frequency"].tolist(), pooled.notes) == ([0.3, 0.1], ())


def test_a_delay_never_at_risk_takes_its_neighbours_frequency():
    fit = fitted([(0, 0, 0), (1, 20, 4), (2, 20, 1)], cover=3)
    assert fit.groups["frequency"].iloc[fit.by_delay.sort_index()].tolist() == [
        0.2,
        0.2,
        0.05,
        0.05,
    ]
    assert "s 0, s 3" in fit.notes[0]


def test_a_claim_with_no_exposure_is_refused():
    with pytest.raises(InputError, match="report a claim in 2012"):
        fitted([(1, 20, 4), (2, 0, 1)])


def test_a_segment_that_nobody_has_left_is_refused():
    tables = three_tables()
    tables["clients"].loc[2, "segment"] = "new"
    with pytest.raises(InputError, match="segment 'new' has no terminated client"):
        three_clients(tables=tables).summary()


def test_years_before_the_claims_file_opens_do_not_dilute_the_frequency():
    tables = three_tables()
    tables["claims"] = tables["claims"].query("report_date >= '2019'")
    model = three_clients(tables=tables, pooled_delays=[1])
    assert model.frequencies.groups["frequency"]["clinic", "1 to 2"] == pytest.approx(6 / 30)
    assert "opens in 2019" in model.notes[0]


def test_a_pattern_shorter_than_the_cover_is_noted():
    tables = three_tables()
    tables["claims"] = tables["claims"].query("report_date != '2019-12-31'")
    model = replace(three_clients(tables=tables), pattern=PATTERN[:2])
    assert any("stops at lag 1" in note for note in model.notes)


def test_chain_ladder_check_by_hand():
    tables = three_tables()
    tables["clients"].loc[0, "termination_date"] = "2017-06-30"
    days = ["2016-05-01"] + ["2017-09-01"] * 2 + ["2018-03-01"] * 5 + ["2019-03-01"] * 3
    first = pd.DataFrame({"client_id": "A", "report_date": days})
    tables["claims"] = pd.concat([first, tables["claims"].query("client_id == 'B'")])
    model = three_clients(tables=tables)
    check = chain_ladder_check(model)
    assert check.loc[2020].tolist() == pytest.approx(
        [15, 15 * 10 / 2 - 15, model.cells.query("part == 'past'")["claims"].sum()]
    )


def test_chain_ladder_cannot_grow_from_zero():
    assert np.isnan(chain_ladder_check(three_clients()).loc[2020, "chain_ladder"])


def test_the_back_test_counts_the_two_years_and_does_not_see_them():
    model = sample_model()
    table = predicted_against_observed(model, Risks(), simulations=500)
    records = model.portfolio.records
    claims = records.claims.join(records.clients, on="client_id")
    late = claims["report_date"] >= "2018"
    assert table["observed"].sum() == (late & (claims["start_date"] < "2018")).sum()
    blind = replace(model.portfolio, records=replace(records, claims=records.claims[~late]))
    again = predicted_against_observed(replace(model, portfolio=blind), Risks(), simulations=500)
    pd.testing.assert_frame_equal(table, again)
    assert (table["low"] < table["predicted"]).all() and (table["predicted"] < table["high"]).all()
