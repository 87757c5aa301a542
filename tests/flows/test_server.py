from urllib.parse import urlsplit

from prefect.settings import get_current_settings

from shelfwise.flows.server import _served_url, offered


def test_a_served_port_is_used_only_while_its_serve_lives(prefect_server):
    home, port = get_current_settings().home, urlsplit(prefect_server).port
    with offered(port):
        assert _served_url(home) == prefect_server
        (mark,) = home.glob("shelfwise-servers/*.lease")
        left_by_a_kill = mark.read_bytes()
    assert _served_url(home) is None
    mark.write_bytes(left_by_a_kill)
    assert _served_url(home) is None
    assert not mark.exists()
