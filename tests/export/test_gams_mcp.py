"""The indexed GAMS model is read back, and its equations hold at samloom's solution."""

import math
import re
from importlib.metadata import distribution

import pytest

from samloom.export import export
from tests.export.gams_reader import AbortError, Program, source
from tests.export.hand_over_cases import CASES, bundle_with, case
from tests.studies.cases import hosoe

_FAST = ("awkward", "wider ifpri")
pytestmark = pytest.mark.usefixtures("unflushed")


def written(bundle, folder, scenario=None):
    files, notes = export(bundle, "gams-mcp", folder, scenario)
    assert "have not been run under GAMS" in notes[0] and notes[0] in files[0].read_text("ascii")
    return files[0]


def violation(program):
    """The largest by which a condition fails, as a share of the largest value."""
    largest, worst = (
        max(max(map(abs, v.values())) for k, v in program.values.items() if k.endswith(".l")),
        0,
    )
    for (variable, cell), residual in program.residuals.items():
        level = program.values[f"{variable}.l"][cell]
        lower, upper = (
            program.values.get(f"{variable}.{bound}", {}).get(cell, default)
            for bound, default in (("lo", -math.inf), ("up", math.inf))
        )
        assert program.signs[variable, cell] == "=e=" or upper in (lower, math.inf)
        worst = max(worst, abs(min(max(residual / largest, level - upper), level - lower)))
    return worst


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in _FAST)) for name in CASES]
)
def test_a_scenario_s_solution_meets_every_equation(name, tmp_path):
    program = Program(written(case(name, tmp_path), tmp_path / "model", "policy"))
    assert violation(program) < 1e-10
    assert program.values["gap"][()] == 0


def test_the_model_reads_its_taxes_and_elasticities(tmp_path):
    """The benchmark's files, with one assignment, have the equilibrium of the scenario."""
    scenario = {
        "taxes": [{"tax": "tariff", "rate": 0}],
        "model": {"elasticities": {"armington": 1}},
    }
    bundle = bundle_with(hosoe(), "hosoe", tmp_path, {"policy": scenario})
    file, other = written(bundle, tmp_path / "base"), written(bundle, tmp_path / "new", "policy")
    assert violation(Program(file)) < 1e-12
    starts = [s for s in other.with_name("data.gms").read_text().split(";") if "start_" in s]
    kept = [s for s in file.with_name("data.gms").read_text().split(";") if "start_" not in s]
    file.with_name("data.gms").write_text(";".join([*starts, *kept]))
    changes = "t_tariff_import(g) = 0;", "sigma_armington(g) = 1;"
    assert violation(Program(file, " ".join(changes))) < 1e-10
    assert all(violation(Program(file, one)) > 1e-5 for one in changes)


@pytest.mark.slow
def test_a_nest_with_a_negative_member_keeps_fixed_proportions(tmp_path):
    sam = CASES["awkward"][0]()
    file = written(bundle_with(sam, "hosoe", tmp_path), tmp_path / "model")
    Program(file, "sigma_production_top(a) = 0.5;")
    with pytest.raises(AbortError, match="sigma_production_top must be 0"):
        Program(file, "sigma_production_top(a) = 0.5; theta_production_top_good(g,a) = -0.1;")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cap", "gtap, balances fixed"])
def test_a_third_party_s_grammar_reads_the_equations(name, tmp_path):
    """nlp2mcp's grammar has no MCP pairs, no data of more than two indices, and no condition after
    the brackets of a sum's indices."""
    from lark import Lark

    grammar = distribution("nlp2mcp").locate_file("src/gams/gams_grammar.lark")
    parser = Lark.open(str(grammar), parser="earley", ambiguity="resolve")
    file = written(case(name, tmp_path), tmp_path / "model", "policy")
    text = re.sub(r"(sum|smax)\(\(([a-z,]+)\)\$", r"\1(\2$", "\n".join(source(file)))
    statements = [s.strip() for s in text.split(";") if s.strip()]
    algebra = [s for s in statements if not s.endswith("/") and not s.startswith("Solve")]
    kinds = [parser.parse(f"{statement};").children[0].data for statement in algebra]
    equations = sum(kind.startswith("eqn_def") for kind in kinds)
    assert equations == kinds.count("equations_block") == kinds.count("variables_block") > 40
