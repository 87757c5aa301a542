"""The setting `country`, and the public holidays that it names."""

from collections.abc import Iterable
from datetime import date as Date


def holidays_of(country: str, years: Iterable[int]) -> dict[Date, str]:
    """`country` is a code such as DE or US-CA."""
    import holidays  # slow to import, and most shops name no country

    code, _, region = country.partition("-")
    try:
        found = holidays.country_holidays(code, region or None, years, language="en_US")
    except NotImplementedError:
        regions = holidays.list_supported_countries().get(code)
        if regions is None:
            raise ValueError(
                "There is no such country. Give its two-letter code, as in DE or US-CA."
            ) from None
        known = ", ".join(f"{code}-{each}" for each in regions)
        raise ValueError(
            f"There is no such region. Write {code}{', or one of ' * bool(known)}{known}."
        ) from None
    return dict(found)
