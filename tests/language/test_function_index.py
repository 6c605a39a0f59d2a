"""The index that is read from the source says what importing the modules would."""

from quincunx.language.functions.catalogue import Catalogue, function_digest
from quincunx.language.functions.function_index import indexed, modules_by_name
from quincunx.language.model import UserCode


def test_every_name_is_identified_as_it_is_found():
    catalogue = Catalogue()
    for name in [*modules_by_name(), "unheard_of"]:
        identified, found = catalogue.identify(name), catalogue.find(name)
        assert (identified is None) == (found is None), name
        if found is not None:
            assert (identified.name, identified.reads) == (found.name, found.reads)
            assert function_digest(identified) == function_digest(found)


def test_nearly_all_functions_that_read_no_tables_are_indexed():
    plain = [name for name, found in Catalogue().functions().items() if not found.reads]
    assert sum(indexed(name) is None for name in plain) <= 5


def test_a_users_function_comes_before_the_index(tmp_path):
    source = "import quincunx\n\n@quincunx.function\ndef ols(y):\n    return 1\n"
    assert Catalogue(UserCode(tmp_path, {"statistics/a.py": source})).identify("ols").user_digest
