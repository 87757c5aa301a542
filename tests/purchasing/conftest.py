import shutil

import pytest

from tests.purchasing.shop import open_shop


@pytest.fixture(scope="package")
def template(tmp_path_factory):
    return open_shop(tmp_path_factory.mktemp("template"))


@pytest.fixture
def shop(template, tmp_path):
    return template.model_copy(update={"db": shutil.copy(template.db, tmp_path / "shop.duckdb")})
