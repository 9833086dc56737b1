"""The second program: a trial's figures by lifelines and statsmodels, with no kernel of pgmm's.

Its subjects are a DataFrame with the columns `time`, `status` (0 censored, 1 the event, 2 a
competing one) and `arm` (true for the experimental one).
"""
