import signal
from contextlib import suppress

import pytest
from prefect.exceptions import TerminationSignal

from shelfwise.settings import Settings
from shelfwise.tasks.steps import say, start_run
from tests.shop import DAY, fetch, make_shop


@pytest.fixture
def sigterm_raises():
    """As it does in a flow."""

    def handler(number, _):
        raise TerminationSignal(number)

    earlier = signal.signal(signal.SIGTERM, handler)
    yield
    signal.signal(signal.SIGTERM, earlier)


@pytest.mark.filterwarnings("ignore:Artifact creation outside")
@pytest.mark.usefixtures("prefect_server", "sigterm_raises")
def test_a_sigterm_whose_exception_was_lost_stops_the_run_at_its_next_step(tmp_path):
    settings = Settings(db=make_shop(tmp_path).db)
    with pytest.raises(TerminationSignal), start_run("daily", DAY, settings):
        with suppress(TerminationSignal):
            signal.raise_signal(signal.SIGTERM)
        say("The next step")
    assert fetch(settings, "SELECT status FROM runs") == [("interrupted",)]
