"""Today: the exceptions, then the orders by supplier, to change and to approve."""

from shelfwise.desk.routing import change, page
from shelfwise.desk.screens.today import approving, changing, figures, listing

routes = [
    page("/", listing.show),
    page("/line/prepare", figures.prepare, database=False),
    page("/line/figures", figures.show, database=False),
    change("/line/change", changing.change_line, changing.Change),
    change("/approve", approving.approve_orders, approving.Approving),
]
