import pandas as pd
import pytest

from cahier import InputError
from cahier.finance import read_curve


def test_rates_are_linear_between_maturities_and_flat_beyond():
    curve = read_curve(pd.DataFrame({"Maturité": [3, 1], "Taux": ["2 %", "-1 %"]}))
    assert curve.discount([0, 0.5, 2, 10]) == pytest.approx([1, 0.99**-0.5, 1.005**-2, 1.02**-10])


def test_rates_in_points_are_refused():
    with pytest.raises(InputError, match="row 1, column 'rate': '2.5' is not a rate"):
        read_curve(pd.DataFrame({"maturity": [1], "rate": [2.5]}))
