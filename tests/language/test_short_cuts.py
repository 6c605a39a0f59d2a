"""What is kept from one cell for the next, each against the plain way."""

import pickle
import random
from dataclasses import replace

import pytest

from quincunx.errors import InputError
from quincunx.language.functions import calling, conversions
from quincunx.language.functions.catalogue import Catalogue
from quincunx.language.functions.draw_traits import preparations
from quincunx.language.functions.signatures import public_signature
from quincunx.language.runtime.graph import Node, in_order
from quincunx.language.syntax.parser import parse
from quincunx.language.syntax.tree import Name, children, spell, walk


@pytest.mark.parametrize("seed", range(20))
def test_nodes_come_in_the_order_of_a_recursive_search(seed):
    chance, nodes = random.Random(seed), [Node()]
    for _ in range(30):
        nodes.append(Node(inputs=tuple(chance.choices(nodes, k=chance.randrange(4)))))
    targets, stop, expected = chance.choices(nodes, k=4), chance.sample(nodes, 3), []

    def visit(node):
        if node not in expected:
            for below in () if node in stop else node.inputs:
                visit(below)
            expected.append(node)

    for target in targets:
        visit(target)
    assert in_order(targets, stop) == expected


def test_a_tree_that_was_walked_and_spelled_passes_nothing_on_to_a_changed_copy():
    def plain_walk(node):
        return [node, *(below for child in children(node) for below in plain_walk(child))]

    tree = parse("f(a + 1, k=[b, -c]).d[2] * (1.0 - e)").tree
    changed = replace(tree, operands=(Name("z"), tree.operands[1]))
    for each in (tree, tree, changed, pickle.loads(pickle.dumps(tree))):
        assert list(map(id, walk(each))) == list(map(id, plain_walk(each)))
    assert spell(tree) == "f(a + 1, k=[b, -c]).d[2] * (1.0 - e)"
    assert spell(changed) == "z * (1.0 - e)"
    assert spell(changed, within=9) == "(z * (1.0 - e))"


def test_two_functions_of_one_name_keep_their_own_signatures():
    normal, other = Catalogue().find("normal"), Catalogue().find("mvnormal")
    for function in (normal, replace(other, name="normal")):
        assert public_signature(function) == public_signature.__wrapped__(function)
        assert preparations(function) == preparations.__wrapped__(function)


def test_a_kept_converter_has_the_sample_size_and_keyword_of_its_call():
    ols = Catalogue().find("ols")
    annotation = ols.signature.parameters["y"].annotation
    for keyword, n in [(None, 3), (None, 5), ("key", 5)]:
        kept = calling._plain_converter(ols, "y", keyword, n)
        assert kept(1.0).sample.shape == conversions.converter(annotation, "", n)(1.0).sample.shape
        with pytest.raises(InputError, match=f'"{keyword or "y"}" of ols'):
            kept("text")
