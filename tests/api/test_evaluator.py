import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError
from tests.cases import random_genes, random_instance


@pytest.fixture(params=[("cpu", "soft"), ("cpu", "hard"), ("cuda", "soft")])
def evaluator(request, gpu):
    backend, windows = request.param
    return Evaluator(random_instance(1, 12, 3, windows).changed(parking=5), backend, threads=2)


GENES = random_genes(random_instance(1, 12, 3), 4)


@pytest.mark.parametrize("kind", ["u1", "i4", ">i4", "i8", "u8"])
def test_any_integer_array_gives_the_same_costs(evaluator, kind):
    genes = np.asfortranarray(GENES.astype(kind))
    genes.flags.writeable = False
    assert (
        evaluator(genes).tolist() == evaluator(GENES).tolist() == evaluator(GENES.tolist()).tolist()
    )


def test_no_chromosomes_have_no_costs(evaluator):
    assert evaluator(GENES[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("row", "value", "words"),
    [
        (0, 12, "Chromosome 2 has site 12 in column 5"),
        (0, -1, "has site -1"),
        (0, 2**16 + GENES[2, 0, 5].item(), "has site 655"),
        (0, GENES[2, 0, 0], "chromosome 2 is no permutation"),
        (1, 3, "has depot 3"),
        (1, 2**14, "has depot 16384"),
        (1, -(2**40), "has depot -1099"),
    ],
)
def test_a_malformed_chromosome_is_named(evaluator, gpu, row, value, words):
    if gpu:
        gpu.operator_blocks = 1  # The race for a site that stands twice does no harm.
    genes = GENES.astype(np.int64)
    genes[2, row, 5] = value
    with pytest.raises(InputError, match=words):
        evaluator(genes)


@pytest.mark.parametrize(
    ("population", "words"),
    [
        (GENES[0], "shape must be"),
        (GENES * 1.0, "must hold integers"),
        ([[1], []], "must be a NumPy"),
    ],
)
def test_a_malformed_population_is_named(evaluator, population, words):
    with pytest.raises(InputError, match=words):
        evaluator(population)
