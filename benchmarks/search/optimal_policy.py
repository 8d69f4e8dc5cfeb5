"""The least expected cost of any adaptive policy, by brute force over sets of DAGs.

It shares no code with the package, and uses neither Meek's rules nor independent components.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache

Pair = tuple[str, str]
Dag = frozenset[Pair]


def equivalent_dags(dag: Iterable[Pair], most: int) -> list[Dag] | None:
    """All that reversing covered arcs can reach (Chickering, UAI 1995); None beyond ``most``."""
    dags = [frozenset(dag)]
    seen = set(dags)
    for arcs in dags:
        parents = defaultdict(set)
        for cause, effect in arcs:
            parents[effect].add(cause)
        for cause, effect in sorted(arcs):
            if parents[effect] == parents[cause] | {cause}:
                other = arcs ^ {(cause, effect), (effect, cause)}
                if other not in seen:
                    seen.add(other)
                    dags.append(other)
        if len(dags) > most:
            return None
    return dags


def least_expected_cost(
    dags: Sequence[Dag], targets: Collection[Pair], prices: Mapping[frozenset[str], float]
) -> float:
    """``prices`` lists the allowed experiments. All the DAGs are equally likely."""
    # A set of DAGs is a bit mask. An experiment splits it by what each DAG would show.
    experiments = []
    for nodes, price in sorted(prices.items(), key=lambda item: item[1]):
        showing: dict[Dag, int] = defaultdict(int)
        for index, dag in enumerate(dags):
            showing[frozenset((a, b) for a, b in dag if (a in nodes) != (b in nodes))] |= 1 << index
        experiments.append((price, list(showing.values())))
    forwards = {sum(1 << i for i, dag in enumerate(dags) if target in dag) for target in targets}

    @cache
    def total(possible: int) -> float:
        """The least cost, summed over the DAGs that are still possible."""
        if all(possible & forward in (0, possible) for forward in forwards):
            return 0
        least = float("inf")
        for price, outcomes in experiments:
            cost = price * possible.bit_count()
            for outcome in outcomes:
                if cost >= least or (left := possible & outcome) == possible:
                    break
                cost += total(left) if left else 0
            else:
                least = min(least, cost)
        return least

    return total((1 << len(dags)) - 1) / len(dags)
