"""Read Today as its script does, and post what that would."""

import html
import json
import re

from tests.desk.uploading import wait_for, words

_LINE = re.compile(
    r"data-line data-store='(.*?)' data-sku='(.*?)' data-stamp=\"(\w+)\"\s+data-note='(.*?)'"
    r".*?name=\"quantity\".*?value=\"(.*?)\"",
    re.DOTALL,
)


class Page:
    """It stays as it was when it was opened, as a page in a browser does."""

    def __init__(self, client, **query):
        answer = client.get("/", params={"show": "all", **query}).raise_for_status()
        self.client, self.text, self.words = client, answer.text, words(answer)
        self.plan = dict(re.findall(r'data-(date|version)="(.*?)"', self.text))
        self.lines, self.quantities = {}, {}
        for store, sku, stamp, note, quantity in _LINE.findall(self.text):
            key = json.loads(store), json.loads(sku)
            self.lines[key] = {"stamp": stamp, "old_note": json.loads(note)}
            self.quantities[key] = quantity
        baskets = re.findall(r"data-basket='(.*?)' data-stamp=\"(\w+)\"", self.text)
        self.baskets = {tuple(json.loads(key)): stamp for key, stamp in baskets}
        self.scope = json.loads(re.search("data-scope='(.*?)'", self.text)[1])
        self.links = [html.unescape(link) for link in re.findall(r'href="(.*?)"', self.text)]

    def change(self, store, sku, quantity, note=""):
        fields = {"store": store, "sku": sku, "quantity": quantity, "note": note}
        return self.client.change("/line/change", **self.plan, **self.lines[store, sku], **fields)

    def approve(self, store, supplier, **fields):
        fields |= {"store": store, "supplier": supplier, "stamp": self.baskets[store, supplier]}
        return self.client.change("/approve", **self.plan, **fields)

    def tell(self, what, store, sku, **fields):
        return self.client.change(f"/product/{what}", **self.plan, store=store, sku=sku, **fields)

    def ask(self, path, store, sku, quantity):
        """Once the planner has read the history."""
        query = {**self.plan, "store": store, "sku": sku, "quantity": quantity}

        def ready():
            answer = self.client.get(path, params=query).raise_for_status().json()
            return not answer["waiting"] and answer

        return wait_for(ready)
