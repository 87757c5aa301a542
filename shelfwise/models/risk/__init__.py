"""Loss-averse orders over balls around a series' own history and around external demand.

The paper is Su, Shao, Yang and Yuan, "A data-driven distributionally robust optimization approach
for risk-averse newsvendor problem with demand censoring".
"""
