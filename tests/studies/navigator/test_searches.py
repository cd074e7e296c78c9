import numpy as np
import pytest

from sage_boot.studies.navigator.quasi_newton import Sample, descend, find_tip
from sage_boot.studies.navigator.tangent_planes import find_corner


def follow(search, function):
    """Return what the search finds, and the number of samples that it takes."""
    reply = None
    for count in range(200):
        try:
            position = search.send(reply)
        except StopIteration as end:
            return end.value, count
        assert (abs(position - 0.5) <= 0.5 + 1e-12).all()
        reply = function(np.clip(position, 0, 1))
    raise AssertionError("the search does not end")


def cone(matrix, centre, depth=1.0):
    """Like a navigator, it grows linearly. It vanishes where |(x - centre) @ matrix| = 1."""

    def function(position):
        offset = (position - centre) @ matrix
        root = np.sqrt(offset @ offset + 0.1)
        return Sample(position, root - depth * np.sqrt(1.1), matrix @ offset / root)

    return function


def thin_island(dimensions, seed):
    random = np.random.default_rng(seed)
    rotation = np.linalg.qr(random.normal(size=(dimensions, dimensions)))[0]
    matrix = rotation / np.geomspace(0.1, 0.001, dimensions)
    return matrix, random.uniform(0.3, 0.7, dimensions), random.uniform(0, 1, dimensions)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(5))
def test_the_ends_of_a_thin_island_match_the_closed_form(dimensions, seed):
    matrix, centre, start = thin_island(dimensions, seed)
    function = cone(matrix, centre)
    model, steps = follow(descend(function(start), False), function)
    assert model.sample.value < 0 and steps <= 12 * dimensions
    for direction in (*np.eye(dimensions), *-np.eye(dimensions)):
        tip, steps = follow(find_tip([model], direction, 1e-3), function)
        radius = np.linalg.norm(np.linalg.solve(matrix, direction))
        assert direction @ (tip.position - centre) == pytest.approx(radius, rel=3e-3)
        assert steps <= 12 * dimensions


@pytest.mark.parametrize("depth", [1, 0.1])
def test_a_minimum_is_found_whatever_its_sign(depth):
    matrix, centre, start = thin_island(2, 0)
    function = cone(matrix, centre, depth)
    model, _ = follow(descend(function(start), depth == 1), function)
    assert model.sample.value == pytest.approx(function(centre).value, rel=1e-3)


def test_the_descent_slides_along_a_wall():
    function = cone(np.array([[30, 0], [20, 10.0]]), np.array([1.5, 0.2]))
    model, _ = follow(descend(function(np.array([0.2, 0.1])), False), function)
    assert model.sample.position == pytest.approx([1, 0.8], abs=0.01)


def test_searches_step_back_from_points_without_a_value():
    whole = cone(np.eye(2) * 20, np.array([0.5, 0.5]))

    def function(position):
        return whole(position) if position[0] < 0.56 else None

    model, _ = follow(descend(function(np.array([0.42, 0.47])), False), function)
    tip, _ = follow(find_tip([model], np.array([1.0, 0]), 1e-3), function)
    assert tip.position == pytest.approx([0.55, 0.5], abs=1e-3)


def test_a_region_that_reaches_the_wall_has_no_tip():
    function = cone(np.eye(2) * 5, np.array([0.9, 0.5]))
    model, _ = follow(descend(function(np.array([0.2, 0.2])), False), function)
    tip, _ = follow(find_tip([model], np.array([1.0, 0]), 1e-3), function)
    assert tip.at_wall and tip.error is None


def test_a_tip_beside_a_wall_that_the_island_does_not_reach():
    function = cone(np.diag([3.0, 100]), np.array([0.5, 0.985]))
    model, _ = follow(descend(function(np.array([0.3, 0.98])), False), function)
    for sign in (1, -1):
        tip, _ = follow(find_tip([model], np.array([sign, 0.0]), 1e-3), function)
        assert tip.position[0] == pytest.approx(0.5 + sign / 3, abs=1e-3) and not tip.at_wall


def test_an_end_is_found_sooner_from_a_neighbouring_end():
    matrix, centre, start = thin_island(3, 1)
    function = cone(matrix, centre)
    model, _ = follow(descend(function(start), False), function)
    known = [
        follow(find_tip([model], x, 1e-3), function)[0].model for x in np.eye(3)[:1] * [[1], [-1]]
    ]
    (cold, cold_steps), (warm, warm_steps) = (
        follow(find_tip(models, np.eye(3)[1], 1e-3), function)
        for models in ([model], [model, *known])
    )
    assert warm.position[1] == pytest.approx(cold.position[1], abs=1e-4) and warm_steps < cold_steps


def bent_triangle(bend):
    """Thin and slanted, with sides of very different steepness. Its corners are at u = -1 and 1."""
    matrix = np.array([[5, -400], [0, 500]])
    normals = np.array([[0.5, 1], [-0.5, 1], [0, -1]]) * [[300], [3], [20]]
    heights = np.array([-150, -1.5, 0])

    def function(position):
        u, w = (position - 0.5) @ matrix
        sides = normals @ [u, w + bend * u**2] + heights
        along, across = normals[sides.argmax()]
        return Sample(position, sides.max(), matrix @ [along + 2 * bend * u * across, across])

    return function


@pytest.mark.parametrize("bend", [-0.2, 0, 0.2])
def test_tangent_planes_meet_at_the_corners_of_a_bent_triangle(bend):
    function = bent_triangle(bend)
    samples = [function(np.array([0.5, 0.5004]))]
    for sign in (-1, 1):
        tip, _ = follow(find_corner(samples, np.array([sign, 0.0]), 1e-3), function)
        assert tip.position[0] == pytest.approx(0.5 + sign / 5, abs=tip.error)
    assert len(samples) < 40


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_tangent_planes_find_the_ends_of_a_smooth_island(dimensions, seed):
    matrix, centre, _ = thin_island(dimensions, seed)
    function = cone(matrix, centre)
    samples = [function(centre)]
    for direction in (*np.eye(dimensions), *-np.eye(dimensions)):
        tip, _ = follow(find_corner(samples, direction, 1e-2), function)
        radius = np.linalg.norm(np.linalg.solve(matrix, direction))
        assert direction @ (tip.position - centre) == pytest.approx(radius, rel=1e-2)


def test_tangent_planes_tell_a_wall_from_an_end():
    function = cone(np.eye(2) * 5, np.array([0.9, 0.5]))
    samples = [function(np.array([0.8, 0.5]))]
    outward, inward = (
        follow(find_corner(samples, np.array([sign, 0.0]), 1e-3), function)[0] for sign in (1, -1)
    )
    assert outward.at_wall and outward.error is None
    assert inward.position[0] == pytest.approx(0.7, abs=1e-3) and not inward.at_wall
