"""Send a file to the desk, and read its pages as an owner would."""

import html
import json
import re
import time
import uuid

from shelfwise.desk.guards import ONCE_HEADER


def send(client, content, name="export.csv", **headers):
    headers = {ONCE_HEADER: uuid.uuid4().hex, "Origin": client.address, **headers}
    return client.post("/files/upload", params={"name": name}, content=content, headers=headers)


def shown(client, content, name="export.csv"):
    """The page that says how it was read."""
    return client.get(send(client, content, name).json()["next"])


def words(page):
    main = page.text.partition("<main")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def answer(client, page, label):
    (address,) = re.findall(rf'<a class="button" href="([^"]*)">{re.escape(label)}[ <]', page.text)
    return client.get(html.unescape(address))


def confirm(client, page):
    (fields,) = re.findall(r"data-fields='([^']*)'", page.text)
    return client.change("/files/confirm", **json.loads(fields))


def wait_for(condition):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
