"""A second drill, which follows the rules word for word, however slowly. It shares no code with the first."""

from fractions import Fraction


def naive_drill(default):
    """What each member pays from its funded and its unfunded contribution, and what is uncovered."""
    portfolios = default.portfolios
    resources = default.defaulter_resources + default.house_resources
    over = {p.id: resources * p.risk / sum(q.risk for q in portfolios) - p.loss for p in portfolios}
    surplus, lacking = sum(x for x in over.values() if x > 0), -sum(x for x in over.values() if x < 0)
    short = {name: max(-x + x * surplus / lacking, 0) if x < 0 else 0 for name, x in over.items()}
    losing = {p.type for p in portfolios if short[p.id] > 0}
    funded = _round(default, {m.member: m.contribution for m in default.members}, short, losing)
    unfunded = _round(default, {m.member: m.unfunded for m in default.members}, short, losing)
    return funded, unfunded, sum(short.values())


def _round(default, put_in, short, losing):
    portfolios, left = default.portfolios, dict(put_in)
    types = {p.type for p in portfolios}
    pools = {p.id: {} for p in portfolios}
    for p in portfolios:
        for m in default.members:
            if m.risk.get(p.type):
                of_type = put_in[m.member] * m.risk[p.type] / sum(m.risk.get(t, 0) for t in types)
                pools[p.id][m.member] = of_type * p.risk / sum(q.risk for q in portfolios if q.type == p.type)

    def auction(p, pool):
        before, bids = dict(pool), dict(p.bids)
        best = bids[p.winner] if p.winner else max(bids.values())
        low = [m for m in pool if m in bids and bids[m] < best]
        owed = _pay_once(short[p.id], pool, {m: pool[m] for m in pool if m not in bids})
        owed = _pay_once(owed, pool, {m: best - bids[m] for m in low})
        while owed and (able := [m for m in low if pool[m]]):
            all_nil = not any(bids[m] for m in able)
            owed = _pay_once(owed, pool, {m: 1 if all_nil else abs(bids[m]) for m in able})
        short[p.id] = _pay_once(owed, pool, {m: pool[m] for m in pool if m in bids and bids[m] >= best})
        for m in pool:
            left[m] -= before[m] - pool[m]

    for p in portfolios:
        auction(p, pools[p.id])
    for t in types:
        own = [p for p in portfolios if p.type == t]
        merged = {m: sum(pools[p.id][m] for p in own) for m in pools[own[0].id]}
        for p in own:
            auction(p, merged)

    owed = whole = sum(short.values())
    risk = {m.member: sum(m.risk.get(t, 0) for t in losing) for m in default.members}
    while owed and (able := [m for m in left if risk[m] and left[m]]):
        owed = _pay_once(owed, left, {m: risk[m] for m in able})
    owed = _pay_once(owed, left, {m: left[m] for m in left if not risk[m]})
    for name in short:
        short[name] = short[name] * owed / whole if whole else 0
    return {m: put_in[m] - left[m] for m in put_in}


def _pay_once(owed, purse, weights):
    whole = sum(weights.values())
    paid = {m: min(purse[m], Fraction(owed) * weight / whole) for m, weight in weights.items() if whole}
    for m in paid:
        purse[m] -= paid[m]
    return owed - sum(paid.values())
