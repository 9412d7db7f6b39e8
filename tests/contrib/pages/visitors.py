"""Two ways to use the pages: over plain HTTP, and as a person in Chromium."""

import re
from dataclasses import dataclass

import aiohttp
import lxml.html
from playwright.async_api import expect

from tests.contrib.world import Answer


class Shown(Answer):
    @property
    def tree(self):
        return lxml.html.fromstring(self.text)

    def words(self, path="//main"):
        return " ".join(" ".join(text for part in self.tree.xpath(path) for text in part.itertext()).split())

    @property
    def alert(self):
        return self.words("//*[@role='alert'][not(@hidden)]")

    @property
    def news(self):
        return self.words("//*[@role='status']")

    def value(self, name):
        return self.tree.xpath("//form//*[@name=$name]", name=name)[0].value


@dataclass
class Visitor:
    """Holds one cookie, and follows no redirect unless a form's."""

    world: object
    cookie: str = ""

    async def request(self, method, path, data=None, headers=None):
        headers = {"Cookie": self.cookie, "Accept": "text/html", **(headers or {})}
        async with self.world.session.request(
            method, self.world.address + path, data=data, headers=headers, allow_redirects=False
        ) as response:
            return Shown(response.status, response.headers, await response.read())

    async def get(self, path, **more):
        return await self.request("GET", path, **more)

    async def sign_in(self, who, **more):
        answer = await self.request("POST", "/login", {"token": self.world.tokens.get(who, who)}, **more)
        self.cookie = answer.headers.get("Set-Cookie", "").partition(";")[0]
        return answer

    async def csrf(self):
        return (await self.get("/terms")).value("csrf")

    async def post(self, path, file=None, **fields):
        """Send a form, and give the page that it ends on. `file` is a name and bytes."""
        form = aiohttp.FormData({"csrf": await self.csrf(), **fields}, default_to_multipart=True)
        if file:
            form.add_field("file", file[1], filename=file[0])
        answer = await self.request("POST", path, form)
        return await self.get(answer.headers["Location"]) if answer.status == 303 else answer

    async def crawl(self):
        """All that can be reached by links from the first page, by address."""
        found, waiting = {}, ["/"]
        while waiting:
            if (path := waiting.pop()) not in found:
                page = found[path] = await self.get(path)
                if page.status == 303:
                    waiting.append(page.headers["Location"])
                elif page.headers["Content-Type"].startswith("text/html"):
                    waiting += [link for link in page.tree.xpath("//@href | //@src") if not link.startswith("#")]
        return found


class Person:
    """Finds things as a person does, by their words."""

    def __init__(self, page):
        self.page = page

    async def go(self, *links):
        for name in links:
            async with self.page.expect_navigation():
                await self.page.get_by_role("link", name=name, exact=True).first.click()

    async def unfold(self, heading):
        await self.page.locator("summary", has_text=heading).first.click()

    async def send(self, button, **fields):
        """Fill in the form that has this button, and press it."""
        press = self.page.get_by_role("button", name=button, exact=True).first
        for name, value in fields.items():
            field = press.locator(f"xpath=ancestor::form//*[@name='{name}']")
            if name == "file":
                await field.set_input_files({"name": value[0], "mimeType": "text/plain", "buffer": value[1]})
            elif value is True:
                await field.check()
            elif await field.evaluate("field => field.tagName") == "SELECT":
                await field.select_option(value)
            else:
                await field.fill(value)
        async with self.page.expect_navigation():
            await press.click()

    async def sees(self, *texts, within="main"):
        for text in texts:
            words = re.compile(r"\s*".join(map(re.escape, text.split())))
            await expect(self.page.locator(within).first).to_contain_text(words, timeout=20_000)

    async def download(self, link):
        async with self.page.expect_download() as started:
            await self.page.get_by_role("link", name=link).first.click()
        return (await (await started.value).path()).read_bytes()
