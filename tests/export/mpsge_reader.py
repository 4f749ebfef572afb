"""Read the scalar MPSGE that an export writes, by MPSGE's rules, into a model that we can solve.

It shares no code with the writer, and refuses what MPSGE refuses. It stands in for GAMS, so it
checks the translation under our reading of the language, and not that reading itself.
"""

import math
import re
from dataclasses import replace

from samloom.calibration import Flow, Model, Nest, Tax

REFERENCE = {
    "SECTORS": "level({!r})".format,
    "COMMODITIES": "price({!r})".format,
    "CONSUMERS": "income({!r})".format,
    "AUXILIARY": "aux({!r})".format,
}


def read_mpsge(text, rates=None, **scalars):
    """The economy, with some tax rates (by line) and scalars set to other values."""
    before, block, after = re.split(r"^\$O(?:N|FF)TEXT$", text, flags=re.M)
    given = {k: float(v) for k, v in re.findall(r'^Scalar (\w+) ".*" / (\S+) /;', before, re.M)}
    assert set(scalars) <= set(given)
    listed = before[before.index("Parameter rate(tax)") :]
    rate = {k: float(v) for k, v in re.findall(r"^ +(t\d+) (\S+)$", listed, re.M)}
    rate |= {f"t{line}": value for line, value in (rates or {}).items()}
    known = given | scalars | {"rate": rate.__getitem__}
    attributes = {
        (n, a): float(v) for n, a, v in re.findall(r"(\w+)\.(L|LO|UP|FX) = (.*?);", after)
    }

    def value(field):
        return float(eval(field, {"__builtins__": {}}, known))

    def start(name, default=1.0):
        return attributes.get((name, "L"), default)

    (numeraire,) = [name for name, attribute in attributes if attribute == "FX"]
    model, declared = Model(numeraire), {}
    sections = re.split(r"^\$", block.replace("\n+", " "), flags=re.M)[2:]
    for section in sections:
        keyword, rest = section.split(":", 1)
        head, *lines = rest.rstrip().split("\n")
        if keyword in REFERENCE:
            for name in (line.split("!")[0].strip() for line in lines):
                assert re.fullmatch(r"[A-Za-z]\w{0,13}", name)
                assert name.lower() not in map(str.lower, declared)
                declared[name] = REFERENCE[keyword](name)
                if keyword == "COMMODITIES":
                    model.commodity(name, start(name))
        elif keyword == "PROD":
            name, *nests = head.split()
            model.activity(name, *_trees(nests, lines, value), level=start(name))
        elif keyword == "DEMAND":
            _consumer(model, head, lines, value)
        else:
            assert keyword == "CONSTRAINT"
            bounds = attributes.get((head, "LO"), 0.0), attributes.get((head, "UP"), math.inf)
            equation = _equation(" ".join(lines), declared | given | scalars)
            model.auxiliary(head, start(head, 0.0), equation, lower=bounds[0], upper=bounds[1])
    economy = model.calibrate()
    unknowns = economy.unknowns.copy()
    incomes = unknowns["type"] == "income"
    unknowns.loc[incomes, "benchmark"] = unknowns["name"][incomes].map(start)
    assert set(unknowns["name"]) == set(declared)
    return replace(economy, unknowns=unknowns)


def _trees(nests, lines, value):
    trees = {}
    for field in nests:
        name, parent, elasticity = re.fullmatch(r"(\w{1,4})(?:\((\w+)\))?:(\S+)", field).groups()
        trees[name] = Nest(value(elasticity), [], name)
        if name not in ("s", "t"):
            trees[parent or "s"].children.append(trees[name])
    for line in lines:
        (side, good), *fields = [field.split(":") for field in line.split()]
        nest, numbers, taxes = {"O": "t", "I": "s"}[side], {"P": 1.0}, []
        for label, content in fields:
            if not content:
                assert side == "I"
                nest = label
            elif label == "A":
                taxes.append(Tax(content, 1.0))
            elif label == "N":
                taxes[-1] = taxes[-1]._replace(multiplier=content)
            elif label in "TM":
                taxes[-1] = taxes[-1]._replace(rate=value(content))
            else:
                numbers[label] = value(content)
        assert numbers.keys() == {"P", "Q"} and min(numbers.values()) > 0
        trees[nest].children.append(Flow(good, numbers["Q"], taxes, numbers["P"]))
    return trees["t"], trees["s"]


def _consumer(model, name, lines, value):
    records = [dict(field.split(":") for field in line.split()) for line in lines]
    (demand,) = [record for record in records if "D" in record]
    assert demand.keys() == {"D", "Q"} and value(demand["Q"]) > 0
    model.consumer(name, Flow(demand["D"], value(demand["Q"])))
    for record in records:
        if record is not demand:
            model.endowment(name, record["E"], value(record["Q"]), record.get("R", ""))


def _equation(text, names):
    text = re.sub(r"=[EG]=", "==", text.rstrip(";"))
    text = re.sub(r", +(\d+)\)", r" ** \1)", text).replace("power(", "(")
    return re.sub(r"\b[A-Z]+_\w+", lambda found: f"({names[found[0]]})", text)
