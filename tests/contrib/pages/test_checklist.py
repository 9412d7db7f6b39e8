"""The board's checklist."""


async def test_the_board_says_what_has_failed_and_how_to_mend_it(start, visit):
    board = (await (await visit(await start(sandbox=None), "operator")).get("/board")).words()
    assert "has failures: members, panels, backups." in board
    assert "None has been taken. Run crossing backup FILE each day" in board
