"""The seven promises. Each check looks at what the last step changed, so it is cheap enough to follow every one."""

CHECKS = []


def check(promise):
    """Registers an async function of the simulation. Checks run by their promise's number, and then as written."""

    def register(function):
        CHECKS.append((promise, function))
        return function

    return register
