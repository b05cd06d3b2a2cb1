import numpy as np
import pytest

from solvers.problems import features


def test_a_worked_case():
    matrix = np.array([[0.0, 2], [6, 0]])
    assert not features.is_symmetric(matrix) and features.is_symmetric(matrix + matrix.T)
    assert features.has_zero_diagonal(matrix) and not features.has_zero_diagonal(matrix + 1)
    assert features.sparsity(matrix) == 0.5
    assert features.flow_dominance(matrix) == pytest.approx(100 * (24 / 3) ** 0.5 / 2)
    assert features.flow_dominance(matrix * 1e200) == pytest.approx(features.flow_dominance(matrix))


@pytest.mark.parametrize("matrix", [[[3.0]], [[0, 0], [0, 0]], [[0, 1], [-1, 0]]])
def test_flow_dominance_can_have_no_value(matrix):
    assert features.flow_dominance(np.array(matrix)) is None
