"""All that users do. Each action is one rule of the state machine."""

ACTIONS = []


def action(when=lambda sim: True):
    """Registers an async function of the simulation. It is chosen only `when` there is something for it to act on."""

    def register(function):
        ACTIONS.append((function, when))
        return function

    return register
