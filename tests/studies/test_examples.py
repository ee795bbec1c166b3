"""Every row of docs/examples.md."""

from pathlib import Path

import pytest

from tests.figures import assert_same_figures
from tests.helpers import run
from validation.examples import atlas, coast, dtu, soeder, tno

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(scope="module", params=[atlas, tno, soeder, dtu], ids=lambda paper: paper.__name__.split(".")[-1])
def examples(request, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("examples")
    if request.param is soeder:
        paper = request.getfixturevalue("shared") / "papers" / soeder.PAPER
        return list(soeder.examples(paper, scratch))
    return list(request.param.examples(scratch))


def test_agreement_with_the_printed_examples(examples):
    misses = [example.name for example in examples if not example.agrees]
    known_misses = [example.name for example in examples if example.reason]
    assert misses == known_misses
    if misses:
        pytest.xfail(f"{len(misses)} of {len(examples)} examples miss the printed figures; docs/examples.md lists them")


def test_pin_of_every_row_on_the_page(examples):
    lines = (ROOT / "docs/examples.md").read_text(encoding="utf-8").splitlines()
    for example in examples:
        [published] = [line for line in lines if line.startswith(f"| {example.name} |")]
        assert_same_figures(f"| {' | '.join(example.cells)} |", published)


def test_the_model_and_the_desk_method_agree_on_the_atlas_coast(tmp_path):
    model, desk = coast.compare(tmp_path)
    # That is the mean of the example's printed A and k, 7.3 m/s and 1.77.
    assert desk.overall == pytest.approx(6.50, abs=0.01)
    assert model == pytest.approx(desk, rel=0.05)


@pytest.mark.parametrize(
    ("command", "name", "line"),
    [
        ("handbook danish", "coast", "Weibull A, k            7.3"),
        ("handbook dutch", "polder", "IJmuiden"),
        ("yield", "economy", "P90"),
    ],
)
def test_the_shipped_sites_run_without_a_warning(command, name, line):
    result = run(*command.split(), ROOT / f"configs/sites/{name}.toml")
    assert (result.exit_code, result.stderr) == (0, "")
    assert line in result.stdout
