"""Quantiles of a short list, for which numpy's own takes far longer to start than to work."""

from shelfwise.models.batch import Array


def ordered_quantile(ordered: Array | list[float], share: float) -> float:
    """`numpy.quantile` of values that are in ascending order."""
    whole, part = divmod(share * (len(ordered) - 1), 1)
    below, above = ordered[int(whole)], ordered[min(int(whole) + 1, len(ordered) - 1)]
    return float(below + part * (above - below))
