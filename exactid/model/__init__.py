"""The description of a model: terms, formulas, lags, structures, and the columns that they make.

Internal, but for `Structure`, which `exactid` exports.
"""
