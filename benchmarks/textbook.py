"""Fifteen truthful mechanisms, written plainly and not for the tracer. Each returns an allocation and payments."""

from fractions import Fraction
from itertools import combinations

RESERVE, UNITS, CLICKS = 10, 3, (5, 3, 2, 0)


def _sale(bids, prices, quantities=None):
    """Both lists, from each winner's price. A winner gets 1, unless its quantity is given."""
    quantities = quantities or dict.fromkeys(prices, 1)
    agents = range(len(bids))
    return [quantities.get(agent, 0) for agent in agents], [prices.get(agent, 0) for agent in agents]


def _best_first(bids, agents=None):
    return sorted(range(len(bids)) if agents is None else agents, key=lambda agent: -bids[agent])


def _knapsack(agents):
    sizes = [1 + 2 * agent % 5 for agent in range(agents)]
    return sizes, sum(sizes) // 2


# Auctions #############################################################################################################


def second_price_loop(bids):
    leader, price = 0, 0
    for agent in range(1, len(bids)):
        if bids[agent] > bids[leader]:
            leader, price = agent, bids[leader]
        elif bids[agent] > price:
            price = bids[agent]
    return _sale(bids, {leader: price})


def reserve_filter(bids):
    order = _best_first(bids, [agent for agent, bid in enumerate(bids) if bid >= RESERVE])
    if not order:
        return _sale(bids, {})
    return _sale(bids, {order[0]: bids[order[1]] if len(order) > 1 else RESERVE})


def personal_reserves(bids):
    reserves = [5 + 3 * agent % 11 for agent in range(len(bids))]
    admitted = [agent for agent, bid in enumerate(bids) if bid >= reserves[agent]]
    if not admitted:
        return _sale(bids, {})
    winner = max(admitted, key=lambda agent: bids[agent])
    return _sale(bids, {winner: max([reserves[winner], *(bids[agent] for agent in admitted if agent != winner)])})


def uniform_price(bids):
    order = _best_first(bids)
    return _sale(bids, dict.fromkeys(order[:UNITS], bids[order[UNITS]] if len(bids) > UNITS else 0))


def vcg_slots(bids):
    top = _best_first(bids)[: len(CLICKS)]
    harms = [(CLICKS[slot - 1] - CLICKS[slot]) * bids[top[slot]] for slot in range(1, len(top))]
    return _sale(
        bids, {agent: sum(harms[slot:]) for slot, agent in enumerate(top)}, dict(zip(top, CLICKS, strict=False))
    )


def myerson(bids):
    """Each value is uniform from 0 to the agent's ceiling."""
    ceilings = [20 + 2 * agent for agent in range(len(bids))]
    virtual = [2 * bid - ceiling for bid, ceiling in zip(bids, ceilings, strict=True)]
    winner = max(range(len(bids)), key=lambda agent: virtual[agent])
    if virtual[winner] < 0:
        return _sale(bids, {})
    to_beat = max([0, *virtual[:winner], *virtual[winner + 1 :]])
    return _sale(bids, {winner: (to_beat + ceilings[winner]) / Fraction(2)})


def cavallo(bids):
    """Second price. Each agent gets back a share of the second highest bid among the others."""
    winner = bids.index(max(bids))
    allocation, payments = _sale(bids, {winner: sorted(bids)[-2]})
    for agent in range(len(bids)):
        payments[agent] -= sorted([*bids[:agent], *bids[agent + 1 :]])[-2] / len(bids)
    return allocation, payments


def posted_prices(bids):
    prices, stock = {}, max(1, len(bids) // 2)
    for agent, bid in enumerate(bids):
        offer = 15 - Fraction(10 * agent, len(bids))
        if len(prices) < stock and bid >= offer:
            prices[agent] = offer
    return _sale(bids, prices)


def mcafee(bids):
    """The first half of the agents buy. The others sell, and bid minus their costs."""
    half = len(bids) // 2
    buyers, sellers = _best_first(bids, range(half)), _best_first(bids, range(half, len(bids)))
    trades = sum(1 for buyer, seller in zip(buyers, sellers, strict=False) if bids[buyer] + bids[seller] >= 0)
    if not trades:
        return _sale(bids, {})

    last_value, last_cost = bids[buyers[trades - 1]], -bids[sellers[trades - 1]]
    if trades < half and last_cost <= (middle := (bids[buyers[trades]] - bids[sellers[trades]]) / 2) <= last_value:
        last_value = last_cost = middle
    else:
        trades -= 1
    return _sale(bids, dict.fromkeys(buyers[:trades], last_value) | dict.fromkeys(sellers[:trades], -last_cost))


# Greedy rules #########################################################################################################


def _greedy(bids, sizes, fits):
    """Agents are taken by bid over size while they fit. Each pays the least bid at which it would still be taken."""
    order = sorted(range(len(bids)), key=lambda agent: -bids[agent] / sizes[agent])

    def taken(absent=None):
        chosen = []
        for agent in order:
            if agent != absent and fits([*chosen, agent]):
                chosen.append(agent)
                yield chosen

    def price(winner):
        blocker = next((chosen[-1] for chosen in taken(winner) if not fits([*chosen, winner])), None)
        return 0 if blocker is None else bids[blocker] / sizes[blocker] * sizes[winner]

    winners = [chosen[-1] for chosen in taken()]
    return _sale(bids, {winner: price(winner) for winner in winners})


def knapsack_greedy(bids):
    sizes, capacity = _knapsack(len(bids))
    return _greedy(bids, sizes, lambda chosen: sum(sizes[agent] for agent in chosen) <= capacity)


def los_greedy(bids):
    """Lehmann, O'Callaghan and Shoham. A bundle has one good or four, so that its square root is whole."""
    roots, goods = [1 + agent % 2 for agent in range(len(bids))], max(4, len(bids))
    bundles = [{(agent + step) % goods for step in range(root**2)} for agent, root in enumerate(roots)]
    return _greedy(bids, roots, lambda chosen: not any(bundles[a] & bundles[b] for a, b in combinations(chosen, 2)))


# VCG and cost sharing #################################################################################################


def _welfare(bids, agents):
    return sum(bids[agent] for agent in agents)


def _vcg(bids, best_without):
    winners = best_without(None)
    welfare = _welfare(bids, winners)
    return _sale(bids, {agent: _welfare(bids, best_without(agent)) - welfare + bids[agent] for agent in winners})


def kruskal_vcg(bids):
    """Each agent is an edge between nodes that are one or two apart. A heaviest forest wins."""
    edges = [(node - gap, node) for node in range(1, len(bids) + 1) for gap in (1, 2) if gap <= node]
    order = _best_first(bids)

    def forest(absent):
        tree_of, chosen = list(range(len(bids) + 1)), []
        for agent in order:
            first, second = (tree_of[node] for node in edges[agent])
            if agent != absent and first != second:
                tree_of = [first if tree == second else tree for tree in tree_of]
                chosen.append(agent)
        return chosen

    return _vcg(bids, forest)


def vcg_brute(bids):
    """A knapsack, by trying every set."""
    sizes, capacity = _knapsack(len(bids))
    sets = (chosen for count in range(len(bids) + 1) for chosen in combinations(range(len(bids)), count))
    fitting = [chosen for chosen in sets if sum(sizes[agent] for agent in chosen) <= capacity]

    def best(absent):
        return max((chosen for chosen in fitting if absent not in chosen), key=lambda chosen: _welfare(bids, chosen))

    return _vcg(bids, best)


def clarke_project(bids):
    surplus = sum(bids) - 10 * len(bids)
    return _sale(bids, {} if surplus < 0 else {agent: max(0, bid - surplus) for agent, bid in enumerate(bids)})


def moulin_shenker(bids):
    cost, served = Fraction(8 * len(bids)), list(range(len(bids)))
    while served:
        share = cost / len(served)
        willing = [agent for agent in served if bids[agent] >= share]
        if willing == served:
            return _sale(bids, dict.fromkeys(served, share))
        served = willing
    return _sale(bids, {})


ALL = [
    *(second_price_loop, reserve_filter, personal_reserves, uniform_price, vcg_slots, myerson, cavallo, posted_prices),
    *(mcafee, knapsack_greedy, los_greedy, kruskal_vcg, vcg_brute, clarke_project, moulin_shenker),
]
