import pytest

from tests.report.planned import plan_shop


@pytest.fixture(scope="package")
def shop(tmp_path_factory):
    return plan_shop(tmp_path_factory.mktemp("planned"))
