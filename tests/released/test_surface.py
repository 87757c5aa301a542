import json
from pathlib import Path

from tests.released.shop import released_shop
from tests.released.surface import describe
from tests.shop import execute

THEN = json.loads(Path(__file__).with_name("surface.json").read_text())


def kept(key, then, now):
    if key.startswith("set of"):
        return set(then) <= set(now)
    return set(now) <= set(then) if key.startswith("needs of") else now[: len(then)] == then


def test_a_program_written_for_the_first_release_finds_everything_where_it_was(tmp_path):
    settings = released_shop(tmp_path)
    execute(settings, "SELECT 1")
    now = describe(settings.db)
    assert set(THEN) <= set(now)
    assert {key: now[key] for key, then in THEN.items() if not kept(key, then, now[key])} == {}
