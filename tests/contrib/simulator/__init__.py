"""A seeded simulator: it mixes every action on the real service, and checks every promise after each step.

To cover a new feature, add an `@action` to a module of `actions/`, and a `@check` to one of `promises/`. Each module
there is found by itself. An action tells `sim.model` what it did, and a check compares the service with that model.
"""
