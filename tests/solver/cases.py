"""Seeded economies with random nest trees, which use every feature of the kernel."""

import numpy as np

from samloom.calibration import Flow, Model, Nest, Tax


def random_tree(random, flows, depth=0):
    elasticity = random.choice([0.0, 1.0, random.uniform(0, 4), 1 + 1e-9])
    if len(flows) < 3 or depth == 3:
        return Nest(elasticity, [*flows, Nest(2.0, [])])
    cut, rest = sorted(random.integers(1, len(flows), 2))
    inner = [random_tree(random, part, depth + 1) for part in (flows[:cut], flows[cut:rest])]
    return Nest(elasticity, [*inner, *flows[rest:]])


def random_economy(seed, goods=5):
    """Balanced by construction: factors take what is left of revenue, and consumers of output."""
    random = np.random.default_rng(seed)
    names = [f"g{i}" for i in range(goods)]
    model = Model("labour")
    model.parameter("one", 1.0)
    model.auxiliary(
        "rate", 0.5, "aux('rate') * price('g0') ** 2 == 0.5 * exp(2 * log(price('g1')))"
    )
    supply, labour, capital, revenue = np.zeros(goods), 0.0, 0.0, 0.0
    for i in range(goods):
        used = random.uniform(1, 4, goods) / goods * (random.random(goods) < 0.9)
        work, machines = random.uniform(5, 10, 2)
        input_tax, output_tax = random.uniform(0, 0.3, 2)
        inputs = [Flow(name, x, multiplier="one") for name, x in zip(names, used, strict=True)]
        inputs += [Flow("labour", work, [Tax("b", 2 * input_tax, "wage", "rate")])]
        inputs += [Flow("capital", machines)]
        output = (used.sum() + work * (1 + input_tax) + machines) / (1 - output_tax)
        made = {i: 0.9 * output, (i + 1) % goods: 0.1 * output}
        outputs = [Flow(names[j], x, [Tax("b", output_tax, "output")]) for j, x in made.items()]
        tree = random_tree(random, [inputs[j] for j in random.permutation(len(inputs))])
        model.activity(f"make {i}", Nest(random.uniform(0.5, 3), outputs), tree)
        supply[list(made)] += list(made.values())
        supply -= used
        labour, capital = labour + work, capital + machines
        revenue += work * input_tax + output * output_tax
    share = 0.8 * (labour + capital) / supply.sum()
    for name, part in (("a", share), ("b", 1 - share)):
        flows = [Flow(good, part * x) for good, x in zip(names, supply, strict=True)]
        model.consumer(name, Nest(random.uniform(0.5, 2), flows))
    model.endowment("a", "labour", labour)
    model.endowment("a", "capital", capital, "one")
    model.transfer("a", "b", 0.4, "rate")
    return model.calibrate()
