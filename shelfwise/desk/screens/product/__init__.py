"""A product: its chart, the steps to its order, and what a buyer can tell the planner of it."""

from shelfwise.desk.routing import change, page
from shelfwise.desk.screens.product import chart, marking, showing, terms

routes = [
    page("/product", showing.show),
    page("/product/chart", chart.show, database=False),
    change("/product/promotion", marking.mark_promotion, marking.Promotion),
    change("/product/one-off", marking.mark_one_off, marking.OneOff),
    change("/product/terms", terms.correct, terms.Correction),
    change("/product/undo", marking.undo, marking.Undoing),
]
