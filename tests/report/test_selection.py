import itertools

from quincunx.report.selection import Point, Selection


def test_all_points_are_counted_and_grouped_as_they_are_one_by_one():
    places = [{"n": n, "rho": rho} for n in (20, 10) for rho in (0.5, "high")] + [{"n": 10}]
    points = [Point(cell, "bias", place) for cell, place in enumerate(places)]
    selection = Selection(points, ["n", "rho"], {}, [])
    for size in range(3):
        for dimensions in itertools.permutations(["n", "rho"], size):
            one_by_one = selection.groups(dimensions, iter(points))
            assert list(selection.groups(dimensions).items()) == list(one_by_one.items())
            assert selection.count(dimensions) == len({point.at(dimensions) for point in points})
