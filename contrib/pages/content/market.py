"""The published curve and its history."""

from datetime import timedelta

from pydantic import BaseModel, Field

from contrib.operations import curves, prices
from contrib.operations.models import Dated, every_item
from contrib.pages import charts
from contrib.pages.content.common import choose_close
from contrib.pages.serving import Context
from contrib.pages.visit import Visit

SPANS = {92: "3 months", 366: "1 year", 1827: "5 years"}


class Looking(BaseModel):
    tenor: str = "10Y"
    days: int = Field(min(SPANS), ge=1, le=max(SPANS))


async def published(visit: Visit) -> Context:
    call, looking, chosen = visit.call, visit.query(Looking), await choose_close(visit)
    if not chosen.published or not (rates := chosen.published["prices"]):
        return {"chosen": chosen, "curve": None}
    index, day = chosen.published["index"], chosen.published["date"]
    tenor = looking.tenor if looking.tenor in rates else next(iter(rates))
    span = Dated.model_validate({"to": day}).model_copy(update={"first": day - timedelta(days=looking.days)})
    past = await every_item(lambda page: prices.history(call, index, page), span)
    series = {each["date"]: each["prices"][tenor] for each in past if tenor in each["prices"]}
    return {
        "chosen": chosen,
        "curve": await curves.curve(call, index, day, curves.OneMonth(month=None)),
        "curve_plot": charts.curve(index, day, rates),
        "history_plot": charts.history(index, tenor, series),
        "tenor": tenor,
        "series": list(series.items()),
        "spans": SPANS,
    }
