"""The desk's own server on loopback, a client for it, and a browser."""

import uuid
from contextlib import ExitStack

import httpx
import pytest

from shelfwise.desk.guards import ONCE_HEADER
from shelfwise.desk.server import serving
from tests.chromium import chromium


class Client(httpx.Client):
    def change(self, path, key=None, **fields):
        """Post as the desk's own pages do."""
        headers = {ONCE_HEADER: key or uuid.uuid4().hex, "Origin": self.address}
        return self.post(path, json=fields, headers=headers)

    @property
    def address(self):
        return str(self.base_url).rstrip("/")


@pytest.fixture
def open_desk():
    """Serve some settings' desk until the test ends, and return a client for it."""
    with ExitStack() as stack:

        def opened(settings, token=None, **others):
            address = stack.enter_context(serving(settings, port=0, token=token, **others))
            client = Client(base_url=address.partition("?")[0], trust_env=False, timeout=120)
            return stack.enter_context(client)

        yield opened


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Open a desk's page. A script's error, or anything that the policy blocks, fails the test."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(120_000)

    def opened(client, path="/", width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(client.address + path)
        return page

    yield opened
    context.close()
    assert faults == []
