"""Orders from a fitted family of distributions.

The paper is Halkos and Kevork (2011), "Non-negative demand in newsvendor models: the case of
singly truncated normal samples". Its samples are uncensored; these fits allow sell-outs.
"""
