"""Back-tests: forecasts made at an earlier valuation, against what was paid since."""
