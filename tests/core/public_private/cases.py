"""Random public graphs and private edges, and what NetworkX makes of the two together."""

import random

import networkx as nx


def random_graph(count, edges, seed, directed=False):
    graph = nx.gnm_random_graph(count, edges, seed, directed)
    return nx.relabel_nodes(graph, str)


def union(public, user, private):
    graph = public.copy()
    graph.add_node(user)
    graph.add_edges_from(edge[:2] for edge in private)
    return graph


def within_two_steps(public, user, private):
    ignoring_directions = union(public, user, private).to_undirected(as_view=True)
    return nx.single_source_shortest_path_length(ignoring_directions, user, 2)


def random_views(public, count, seed):
    """Users, public or not, each with edges in any direction anywhere within two steps."""
    rng = random.Random(seed)
    names = [*public, *(f"new {n}" for n in range(len(public) // 6))]
    for _ in range(count):
        user = rng.choice([rng.choice(names), "outsider"])
        private = []
        for _ in range(rng.choice([0, 1, 2, 4, 8])):
            steps = within_two_steps(public, user, private)
            near = rng.choice([user, rng.choice(list(steps))])
            other = rng.choice(names if steps[near] < 2 else list(steps))
            if near != other:
                private.append(rng.sample([near, other], 2))
        yield user, private


def centralities(steps):
    others = [step for step in steps.values() if step]
    return {
        "closeness": 1 / sum(others) if others else 0,
        "lin": len(steps) ** 2 / sum(others) if others else 1,
        "harmonic": sum(1 / step for step in others),
    }
