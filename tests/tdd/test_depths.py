import pytest

import tdd
from tdd import Case, InputError, Layer
from tdd.model.depths import Depths, locate, tops

CASE = Case(
    (Layer("a", 1e-4, 1e-12, initial_free=1), Layer("B", 2e-4, 1e-12), Layer("c", 4e-4, 1e-12)), 0
)


@pytest.mark.parametrize(
    ("depths", "layers", "fractions", "metres"),
    [
        (["25 um", 2.5e-4, "0.4 mm"], "aBc", [0.25, 0.75, 0.25], [2.5e-5, 2.5e-4, 4e-4]),
        (["a.top", " b.BOTTOM ", "c.top"], "aBc", [0, 1, 0], [0, 3e-4, 3e-4]),
        (["100 um", "300 um", "700 um"], "Bcc", [0, 0, 1], [1e-4, 3e-4, 7e-4]),
        ([1e-4, 1e-4, 3e-4, 3e-4], "aBBc", [1, 0, 1, 0], [1e-4, 1e-4, 3e-4, 3e-4]),
        ([0, 0, 2e-4, 2e-4], "aaBB", [0, 0, 0.5, 0.5], [0, 0, 2e-4, 2e-4]),
        ([0.9999999999999e-4, 3.000000000001e-4], "Bc", [0, 0], [1e-4, 3e-4]),
        ([7.000000000005e-4], "c", [1], [7e-4]),
    ],
)
def test_where_depths_lie(depths, layers, fractions, metres):
    solution = tdd.solve_exact(CASE, [0], depths)
    assert solution.depth_layer == tuple(layers)
    assert solution.depth == pytest.approx(metres, rel=1e-14, abs=0)
    assert solution.request.depths.fraction == pytest.approx(fractions, rel=1e-14, abs=0)
    assert solution.request.depths.weight.tolist() == [1] * len(layers)


@pytest.mark.parametrize("depth", [-1e-12, 7.0000001e-4])
def test_just_outside_the_stack(depth):
    with pytest.raises(InputError, match=r"from 0 to 0\.0007 m"):
        locate(CASE, depth)


def test_even_depths_include_both_faces_of_each_layer():
    depths = Depths.even(CASE, 3)
    assert locate(CASE, depths) is depths
    assert depths.layer.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert depths.weight.tolist() == [1] * 9
    assert 1e6 * depths.metres(CASE) == pytest.approx([0, 50, 100, 100, 200, 300, 300, 500, 700])
    assert tops(CASE) == pytest.approx([0, 1e-4, 3e-4, 7e-4], rel=1e-14, abs=0)
