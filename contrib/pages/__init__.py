"""Pages for people. They call the same operations as the API, so roles and confidentiality are the API's."""

from pathlib import Path

from aiohttp import web

from contrib.pages import sign_in, single_sign_on
from contrib.pages.routes import FILES, PAGES
from contrib.pages.serving import MENU
from contrib.service.rate_limit import Shares
from contrib.web.keys import SHARES


def add_pages(app: web.Application) -> None:
    """Add every page's route."""
    app[MENU], app[SHARES] = [page for page in PAGES if page.menu], Shares()
    app.add_routes(
        [
            web.get("/", sign_in.go_home),
            web.get("/login", sign_in.ask_for_token),
            web.post("/login", sign_in.sign_in),
            web.post("/login/provider/choice", single_sign_on.choose),
            web.get("/login/{provider}", single_sign_on.begin),
            web.get("/login/{provider}/callback", single_sign_on.finish),
            web.post("/logout", sign_in.sign_out),
            web.static("/static", Path(__file__).with_name("static")),
            *(web.get(each.path, each.get) for each in PAGES),
            *(web.post(each.path, each.post) for each in PAGES if each.forms),
            *(web.get(each.path, each.get) for each in FILES),
        ]
    )
